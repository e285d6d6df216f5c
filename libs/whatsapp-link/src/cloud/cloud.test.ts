import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { LiveEvent, LiveMessage } from '@wakit/contracts';
import { type CloudSimulator, startCloudSimulator } from '@wakit/whatsapp-simulator';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import {
  type CloudAccountOptions,
  createCloudAccount,
  createMemoryStore,
  newMessageId,
} from '../index.js';
import { graphError, mayReceiveToken } from './graph.js';

const ALICE = '27830000002';
const ALICE_JID = `${ALICE}@s.whatsapp.net`;

let cloud: CloudSimulator;
let events: LiveEvent[];
let account: ReturnType<typeof createCloudAccount>;

function create(options: Partial<CloudAccountOptions> = {}) {
  return createCloudAccount({
    phoneNumberId: '1',
    accessToken: 't',
    appSecret: 's',
    verifyToken: 'v',
    baseUrl: cloud.baseUrl,
    store: createMemoryStore(),
    onEvents: (batch) => void events.push(...batch),
    ...options,
  });
}

beforeAll(async () => {
  cloud = await startCloudSimulator();
});
afterAll(() => cloud.close());
beforeEach(async () => {
  events = [];
  cloud.sent.length = 0;
  account = create();
  await account.start();
});

async function deliver(...values: Record<string, unknown>[]) {
  const { body, signature } = cloud.webhook(...values);
  await account.receiveWebhook(Buffer.from(body), signature);
  return events.at(-1) as LiveMessage;
}

const send = (content: object, media?: Parameters<typeof account.send>[1]) =>
  account.send({ id: newMessageId(), to: ALICE_JID, ...content } as never, media);

describe('the webhook', () => {
  it('answers the handshake only for its token', () => {
    const query = { 'hub.mode': 'subscribe', 'hub.verify_token': 'v', 'hub.challenge': '42' };
    expect(account.verifyWebhook(query)).toBe('42');
    for (const change of [
      { 'hub.verify_token': 'w' },
      { 'hub.verify_token': ['v'] },
      { 'hub.mode': 'x' },
    ]) {
      expect(account.verifyWebhook({ ...query, ...change })).toBeNull();
    }
  });

  it('checks the signature on the exact bytes', async () => {
    const { body, signature } = cloud.webhook({ messages: [cloud.text(ALICE, 'Hi')] });
    for (const [bytes, header] of [
      [`${body} `, signature],
      [body, undefined],
      [body, 'sha256=00'],
    ]) {
      await expect(account.receiveWebhook(bytes!, header)).rejects.toMatchObject({
        code: 'INVALID_SIGNATURE',
      });
    }
    for (const odd of ['{', '[]', 'null', '{"object":"page"}'].map((text) => cloud.sign(text))) {
      await expect(account.receiveWebhook(odd.body, odd.signature)).rejects.toMatchObject({
        code: 'INVALID_WEBHOOK',
      });
    }
    expect(events).toEqual([]);
  });

  it('fails when the events are not stored, and gives a repeat the same key', async () => {
    const value = { messages: [cloud.text(ALICE, 'Hi')] };
    await deliver(value, value);
    expect(events[0]?.key).toBe(events[1]?.key);
    account = create({ onEvents: () => Promise.reject(new Error('The disk is full.')) });
    await expect(deliver(value)).rejects.toThrow('The disk is full.');
  });

  it('walks every array, and leaves out what is for another number', async () => {
    const status = (name: string) => ({
      id: 'wamid.1',
      status: name,
      timestamp: '1700000000',
      recipient_id: ALICE,
    });
    const failed = {
      ...status('failed'),
      biz_opaque_callback_data: 'MINE',
      errors: [{ code: 131047, title: 'Re-engagement' }],
    };
    const contacts = [
      { wa_id: '1555', profile: { name: 'Bob' } },
      { wa_id: ALICE, profile: { name: 'Alice' } },
    ];
    const entries = [
      cloud.webhook(
        { contacts, messages: [cloud.text(ALICE, 'One'), cloud.text('1555', 'Two')] },
        { statuses: [status('sent'), status('read')] },
      ),
      cloud.webhook(
        { metadata: { phone_number_id: '2' }, messages: [cloud.text(ALICE, 'Not ours')] },
        { statuses: [failed] },
      ),
    ].flatMap(({ body }) => JSON.parse(body).entry);
    const { body, signature } = cloud.sign(
      JSON.stringify({ object: 'whatsapp_business_account', entry: entries }),
    );
    await account.receiveWebhook(body, signature);
    expect(events).toMatchObject([
      { text: 'One', chat: ALICE_JID, sender: ALICE_JID, sender_name: 'Alice', from_me: false },
      { text: 'Two', sender_name: 'Bob' },
      { kind: 'receipt', status: 'sent', key_id: 'wamid.1', timestamp: 1_700_000_000_000 },
      { kind: 'receipt', status: 'read' },
      { status: 'failed', send_id: 'MINE', error: { code: 131047, message: 'Re-engagement' } },
    ]);
    expect(new Set(events.map(({ key }) => key)).size).toBe(5);
    expect(account.state.jid).toBe('15550001111@s.whatsapp.net');
  });

  it.each([
    ['reaction', { message_id: 'wamid.1' }, { kind: 'reaction', key_id: 'wamid.1', emoji: '' }],
    [
      'location',
      { latitude: -33.9, longitude: '18.4' },
      { details: { location: { latitude: -33.9, longitude: 18.4 } } },
    ],
    [
      'contacts',
      [{ name: { formatted_name: 'B\nTEL:1' }, phones: [{ phone: '+1 555' }] }],
      {
        details: {
          cards: [
            { vcard: 'BEGIN:VCARD\r\nVERSION:3.0\r\nFN:B\\nTEL:1\r\nTEL:+1 555\r\nEND:VCARD' },
          ],
        },
      },
    ],
    [
      'interactive',
      { type: 'list_reply', list_reply: { title: 'Yes' } },
      { type: 'business', text: 'Yes' },
    ],
    ['unsupported', undefined, { type: 'unknown', text: null }],
  ])('reads a message of type %s', async (type, content, expected) => {
    expect(await deliver({ messages: [cloud.message(ALICE, type, content)] })).toMatchObject(
      expected,
    );
  });

  it('reads a reply from a user who has no number, and can answer', async () => {
    const message = {
      ...cloud.text('', 'Hi'),
      from: undefined,
      context: { id: 'wamid.1', from: '15550001111' },
    };
    const event = await deliver({ contacts: [{ user_id: 'US.123' }], messages: [message] });
    expect(event).toMatchObject({
      chat: 'US.123@bsuid',
      details: { quote: { key_id: 'wamid.1', author: { me: true } } },
    });
    await send({ to: event.chat, type: 'text', text: 'Hello' });
    expect(cloud.sent[0]).toMatchObject({ recipient: 'US.123' });
    expect(cloud.sent[0]).not.toHaveProperty('to');
  });

  it('loses no message to a malformed field or neighbour', async () => {
    const field = fc.constantFrom(
      'type',
      'timestamp',
      'text',
      'image',
      'context',
      'contacts',
      'errors',
      'location',
    );
    const type = fc.constantFrom(
      'text',
      'image',
      'contacts',
      'location',
      'interactive',
      '__proto__',
    );
    const property = fc.asyncProperty(
      type,
      fc.dictionary(field, fc.jsonValue()),
      fc.jsonValue(),
      async (kind, fields, junk) => {
        const message = { ...cloud.message(ALICE, kind, {}), ...fields };
        const event = await deliver({ contacts: junk, messages: [junk, message] });
        expect(event.key_id).toBe(message.id);
        expect(new Date(event.timestamp).toISOString()).toMatch(/^\d{4}-/);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe('sending', () => {
  it('sends an accepted id once', async () => {
    const message = { id: 'MINE', type: 'text', text: 'Hi', quote: { key_id: 'wamid.1' } };
    const [first, second] = await Promise.all([send(message), send(message)]);
    expect(second).toEqual(first);
    expect(first.event).toMatchObject({
      key_id: first.keyId,
      from_me: true,
      type: 'text',
      text: 'Hi',
    });
    expect(cloud.sent).toEqual([
      {
        messaging_product: 'whatsapp',
        to: ALICE,
        type: 'text',
        text: { body: 'Hi' },
        context: { message_id: 'wamid.1' },
        biz_opaque_callback_data: 'MINE',
        wamid: first.keyId,
      },
    ]);
  });

  it.each([
    [
      { type: 'template', name: 'hello', language: 'en_US', components: [{ type: 'body' }] },
      { template: { name: 'hello', language: { code: 'en_US' }, components: [{ type: 'body' }] } },
    ],
    [
      { type: 'reaction', target: { key_id: 'wamid.1' }, emoji: '👍' },
      { reaction: { message_id: 'wamid.1', emoji: '👍' } },
    ],
    [{ type: 'location', latitude: 0, longitude: 1 }, { location: { latitude: 0, longitude: 1 } }],
    [
      { type: 'contact', cards: [{ vcard: 'FN:Bob\nitem1.TEL;waid=1:+1 555' }] },
      {
        type: 'contacts',
        contacts: [{ name: { formatted_name: 'Bob' }, phones: [{ phone: '+1 555' }] }],
      },
    ],
  ])('sends %o', async (content, expected) => {
    await send(content);
    expect(cloud.sent).toMatchObject([expected]);
  });

  it.each([
    ...[4, 80007, 130429, 131056].map((code) => [code, 'RATE_LIMITED', true] as const),
    ...[1, 2, 131000, 131016].map((code) => [code, 'SEND_FAILED', true] as const),
    ...[190, 10, 200, 100, 131026, 131047, 131048, 132001, 368].map(
      (code) => [code, 'SEND_REFUSED', false] as const,
    ),
    ['hang-up', 'SEND_UNCONFIRMED', true] as const,
  ])('classes the failure %s', async (failure, code, retryable) => {
    cloud.failNext(failure);
    await expect(send({ type: 'text', text: 'Hi' })).rejects.toMatchObject({ code, retryable });
  });

  it('goes by the HTTP status where there is no code', () => {
    expect([429, 502, 404].map((status) => graphError(status, undefined).retryable)).toEqual([
      true,
      true,
      false,
    ]);
  });

  it.each([
    [{ type: 'text', text: 'x'.repeat(4097) }, 'INVALID_MESSAGE'],
    [{ type: 'image', mime_type: 'image/png', caption: 'x'.repeat(1025) }, 'INVALID_MESSAGE'],
    [{ type: 'image', mime_type: 'image/png' }, 'MEDIA_TOO_LARGE'],
    [{ type: 'delete', target: { key_id: 'wamid.1' } }, 'UNSUPPORTED_MESSAGE'],
    [{ type: 'text', text: 'Hi', to: '123456@lid' }, 'UNSUPPORTED_MESSAGE'],
  ])('refuses what Meta would (%#)', async (content, code) => {
    await expect(send(content, Buffer.alloc(5 * 2 ** 20 + 1))).rejects.toMatchObject({
      code,
      retryable: false,
    });
    expect(cloud.sent).toEqual([]);
  });

  it('refuses settings that cannot work, without quoting them', () => {
    expect(() => create({ appSecret: ' ' })).toThrow('needs appSecret');
    expect(() => create({ accessToken: 'secret\ntoken' })).toThrow(/^accessToken holds a space/);
    expect(() => create({ baseUrl: '127.0.0.1:9000' })).toThrow('baseUrl');
  });
});

describe('media', () => {
  const bytes = randomBytes(100_000);
  const download = async ({ media_ref }: LiveMessage) =>
    buffer(await account.downloadMedia(media_ref!));

  it('goes both ways', async () => {
    const event = await deliver({
      messages: [
        cloud.media(ALICE, 'document', bytes, 'text/csv', { filename: 'a.csv', caption: 'Sums' }),
      ],
    });
    expect(event).toMatchObject({
      type: 'document',
      text: 'Sums',
      details: { media: { name: 'a.csv' } },
    });
    expect((await download(event)).equals(bytes)).toBe(true);

    await send({ type: 'document', mime_type: 'text/csv', file_name: 'b.csv' }, () =>
      Readable.from([bytes]),
    );
    const { id, filename } = cloud.sent[0]?.document as Record<string, string>;
    expect([filename, cloud.files.get(id!)?.mimeType]).toEqual(['b.csv', 'text/csv']);
    expect(cloud.files.get(id!)?.bytes.equals(bytes)).toBe(true);
  });

  it('is checked for its hash, size and presence', async () => {
    const image = (fields = {}) =>
      deliver({ messages: [cloud.media(ALICE, 'image', bytes, 'image/png', fields)] });
    await expect(download(await image({ sha256: '0'.repeat(64) }))).rejects.toMatchObject({
      code: 'MEDIA_CORRUPT',
    });
    await expect(download(await image({ id: '404' }))).rejects.toMatchObject({
      code: 'MEDIA_GONE',
    });
    account = create({ maxMediaBytes: bytes.length - 1 });
    await expect(download(await image())).rejects.toMatchObject({ code: 'MEDIA_TOO_LARGE' });
  });

  it("sends the token to no host but the API's and Meta's", () => {
    const meta = 'https://graph.facebook.com';
    expect(mayReceiveToken('https://lookaside.fbsbx.com/x', meta)).toBe(true);
    for (const url of [
      'http://lookaside.fbsbx.com/x',
      'https://notfbsbx.com/x',
      'https://fbsbx.com.example.com/',
      '',
    ]) {
      expect(mayReceiveToken(url, meta)).toBe(false);
    }
    expect(mayReceiveToken('https://lookaside.fbsbx.com/x', cloud.baseUrl)).toBe(false);
  });
});

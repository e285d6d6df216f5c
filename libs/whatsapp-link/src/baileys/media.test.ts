import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { LiveMessage } from '@wakit/contracts';
import { encryptedStream, type proto } from '@whiskeysockets/baileys';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { newMessageId } from '../index.js';
import {
  type Device,
  newContact,
  newDevice,
  pairedDevice,
  sim,
  useSimulator,
} from '../testing/linked.js';
import { decryptFile } from './media-download.js';

useSimulator();

const LIMIT = 300_000;
const bytes = randomBytes(200_000);

let device: Device;
beforeAll(async () => {
  device = await pairedDevice({ maxMediaBytes: LIMIT });
});

async function receive(message: proto.IMessage) {
  return (await device.event(await device.phone.receive(newContact(), message))) as LiveMessage;
}

const download = async ({ media_ref }: LiveMessage, account = device.account) =>
  buffer(await account.downloadMedia(media_ref!));

describe('media', () => {
  it.each(['image', 'video', 'audio', 'document', 'sticker'] as const)(
    'carries a file of type %s both ways',
    async (type) => {
      const mime_type = 'application/x-test';
      const event = await receive(await sim.media.message(type, bytes, { mimetype: mime_type }));
      const sha256 = createHash('sha256').update(bytes).digest('hex');
      expect(event).toMatchObject({
        type,
        details: { media: { mime_type, size: bytes.length, sha256 } },
      });
      expect((await download(event)).equals(bytes)).toBe(true);

      const group = sim.group('Club', [device.phone, newContact()]);
      const message = { id: newMessageId(), to: group.jid, type, mime_type };
      const sent = await device.account.send(message, () => Readable.from([bytes]));
      expect((await sim.media.open(device.phone.sent.at(-1)!.message)).equals(bytes)).toBe(true);
      expect((await download(sent.event as LiveMessage)).equals(bytes)).toBe(true);
    },
  );

  it('sends captions, file names and voice notes', async () => {
    const alice = newContact();
    await device.send(
      alice,
      { type: 'document', mime_type: 'text/plain', caption: 'Read', file_name: 'é.txt' },
      bytes,
    );
    await device.send(
      alice,
      { type: 'audio', mime_type: 'audio/ogg; codecs=opus', voice: true },
      bytes,
    );
    expect(device.phone.sent.slice(-2)).toMatchObject([
      { message: { documentMessage: { caption: 'Read', fileName: 'é.txt' } } },
      { message: { audioMessage: { ptt: true } } },
    ]);
  });

  it('fetches nothing until asked, and then needs no connection', async () => {
    const downloads = sim.media.downloads.length;
    const event = JSON.parse(
      JSON.stringify(await receive(await sim.media.message('image', bytes))),
    );
    expect(sim.media.downloads).toHaveLength(downloads);
    expect((await download(event, newDevice().account)).equals(bytes)).toBe(true);
  });

  it.each([
    ['tampered', 'MEDIA_CORRUPT', false],
    ['cut', 'MEDIA_UNAVAILABLE', true],
    ['busy', 'MEDIA_UNAVAILABLE', true],
    ['lost', 'MEDIA_GONE', false],
  ] as const)('reports a file that is %s', async (fault, code, retryable) => {
    const message = await sim.media.message('image', bytes);
    sim.media.spoil(message, fault);
    await expect(download(await receive(message))).rejects.toMatchObject({ code, retryable });
  });

  it('checks the hash that the message states', async () => {
    const event = await receive(
      await sim.media.message('image', bytes, { fileSha256: randomBytes(32) }),
    );
    await expect(download(event)).rejects.toMatchObject({
      code: 'MEDIA_CORRUPT',
      message: expect.stringContaining('hash'),
    });
  });

  it('has the phone upload an expired file again', async () => {
    const message = await sim.media.message('video', bytes);
    sim.media.spoil(message, 'expired');
    const event = await receive(message);
    await expect(download(event, newDevice().account)).rejects.toMatchObject({ retryable: true });
    expect((await download(event)).equals(bytes)).toBe(true);
  });

  it("uses the endpoint's host for a file that names none", async () => {
    const event = await receive(await sim.media.message('image', bytes, { url: null }));
    expect((await download(event)).equals(bytes)).toBe(true);
  });

  it('holds to the limit on size, whatever the message claims', async () => {
    const tooLarge = { code: 'MEDIA_TOO_LARGE', retryable: false };
    const large = Buffer.alloc(LIMIT + 1);
    for (const fileLength of [large.length, 5]) {
      const event = await receive(await sim.media.message('image', large, { fileLength }));
      await expect(download(event)).rejects.toMatchObject(tooLarge);
    }
    expect(
      await download(await receive(await sim.media.message('image', large.subarray(1)))),
    ).toHaveLength(LIMIT);
    await expect(
      device.send(newContact(), { type: 'image', mime_type: 'image/png' }, large),
    ).rejects.toMatchObject(tooLarge);
  });

  it.each([undefined, import.meta.filename, { url: import.meta.filename }])(
    'never opens a path for %o',
    async (source) => {
      const sending = device.send(
        newContact(),
        { type: 'document', mime_type: 'text/plain' },
        source as never,
      );
      await expect(sending).rejects.toMatchObject({ code: 'INVALID_MESSAGE' });
    },
  );

  it('refuses a reference that is not its own', async () => {
    for (const ref of ['', 'wa2.e30', 'wa1.###', 'cloud1.e30']) {
      await expect(device.account.downloadMedia(ref)).rejects.toMatchObject({
        code: 'INVALID_MEDIA_REF',
      });
    }
  });

  it('decrypts what Baileys encrypts, however it is cut into chunks', async () => {
    const property = fc.asyncProperty(
      fc.uint8Array({ maxLength: 100 }),
      fc.integer({ min: 1, max: 40 }),
      async (plain, size) => {
        const { mediaKey, encFilePath } = await encryptedStream(Buffer.from(plain), 'document');
        const body = readFileSync(encFilePath);
        rmSync(encFilePath);
        const chunks = Array.from({ length: Math.ceil(body.length / size) }, (_, n) =>
          body.subarray(n * size, (n + 1) * size),
        );
        expect(await buffer(decryptFile(Readable.from(chunks), mediaKey, 'Document'))).toEqual(
          Buffer.from(plain),
        );
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

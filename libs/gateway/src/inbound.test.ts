import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { sweep } from './storage/housekeeping.js';
import { ALICE, onBothDatabases, runWithCloud } from './testing/setup.js';

const ALICE_JID = `${ALICE}@s.whatsapp.net`;

onBothDatabases((newStorage) => {
  it("answers Meta's handshake, and takes only what Meta signed", async () => {
    const { call, cloud, url, endpoint } = await runWithCloud(newStorage);
    const handshake = (token) =>
      call(`/webhooks/whatsapp/biz?hub.mode=subscribe&hub.verify_token=${token}&hub.challenge=42`);
    expect(String((await handshake('v')).bytes)).toBe('42');
    expect((await handshake('wrong')).status).toBe(403);
    expect((await call('/webhooks/whatsapp/biz', { entry: [] })).status).toBe(401);
    expect((await call('/webhooks/whatsapp/nobody', {})).status).toBe(404);

    const message = { ...cloud.text(ALICE, 'Grüße'), timestamp: '1766917800' };
    const contacts = [{ wa_id: ALICE, profile: { name: 'Alice' } }];
    for (const messages of [[message], [message, cloud.text(ALICE, 'second')]]) {
      const answer = await cloud.post(`${url}/webhooks/whatsapp/biz`, { messages, contacts });
      expect(answer.status).toBe(200);
    }
    const [first, second] = await endpoint.received(2);
    expect(first.json).toEqual({
      event: 'message.received',
      sequence: expect.any(Number),
      account_id: 'biz',
      message_id: message.id,
      from: ALICE_JID,
      to: '15550001111@s.whatsapp.net',
      text: 'Grüße',
      timestamp: '2025-12-28T10:30:00Z',
      is_group: false,
      group_name: '',
      sender_name: 'Alice',
      chat: ALICE_JID,
      from_me: false,
      type: 'text',
    });
    expect(second.json.text).toBe('second');
    expect((await call('/api/deliveries')).json).toHaveLength(2);
  });

  it('answers 500, so that Meta repeats it, when a message cannot be stored', async () => {
    const { gateway, cloud, receive } = await runWithCloud(newStorage);
    await gateway.storage.db.query('ALTER TABLE deliveries RENAME TO elsewhere');
    const message = cloud.text(ALICE, 'hi');
    expect((await receive(message)).status).toBe(500);
    await gateway.storage.db.query('ALTER TABLE elsewhere RENAME TO deliveries');
    expect((await receive(message)).status).toBe(200);
    expect(await gateway.webhooks.deliveries.list()).toHaveLength(1);
  });

  it('sends a reply once, however often its delivery is made, and does not loop', async () => {
    const respond = () => ({
      send_message: true,
      to: '083-000-0002',
      text: 'pong',
      account_id: '',
    });
    const { call, cloud, endpoint, receive } = await runWithCloud(newStorage, { respond });
    await receive(cloud.text(ALICE, 'ping'));
    await expect.poll(() => cloud.sent).toMatchObject([{ to: ALICE, text: { body: 'pong' } }]);

    expect((await call('/api/deliveries/replay', { since: '2020-01-01' })).json.replayed).toBe(1);
    await expect.poll(async () => (await call('/api/deliveries/1')).json.attempts).toBe(2);
    // A chat's sends are in order, so a second reply would come before this.
    await call('/api/send', { to: ALICE, text: 'last' });
    expect(cloud.sent.map(({ text }) => text.body)).toEqual(['pong', 'last']);
    expect(endpoint.calls).toHaveLength(2);
  });

  it('logs why a reply was not sent, and tells a hook that asks about another', async () => {
    const respond = ({ path }) =>
      path === '/' && { send_message: true, text: 'x', account_id: 'nope' };
    const { call, cloud, endpoint, receive, gateway } = await runWithCloud(newStorage, { respond });
    const seen = [];
    await gateway.broker.subscribe('hook.*', ({ type }) => void seen.push(type));
    await call('/api/hooks/add', {
      id: 'audit',
      url: `${endpoint.url}/audit`,
      events: ['hook.success'],
    });
    await gateway.webhooks.start();
    await receive(cloud.text(ALICE, 'ping'));
    expect((await endpoint.received(2))[1].json).toMatchObject({
      event: 'hook.success',
      hook_id: 'h',
      error: 'The reply was not sent: There is no account "nope".',
    });
    await expect
      .poll(() => seen.toSorted())
      .toEqual(['hook.success', 'hook.success', 'hook.triggered', 'hook.triggered']);
  });

  it('serves a received file, in ranges too, as inert content and from no other path', async () => {
    const { call, cloud, endpoint, receive, gateway } = await runWithCloud(newStorage);
    const bytes = randomBytes(600_000);
    await receive(cloud.media(ALICE, 'document', bytes, 'text/html', { filename: '../x.html' }));
    const [{ json, body }] = await endpoint.received(1);
    expect(body).not.toContain('media_ref');
    const whole = await call(json.media.url);
    expect(whole.bytes.equals(bytes)).toBe(true);
    expect(whole.headers.get('content-disposition')).toBe('attachment');
    const part = await call(json.media.url, undefined, { range: 'bytes=262140-524300' });
    expect([part.status, part.bytes.equals(bytes.subarray(262140, 524301))]).toEqual([206, true]);
    expect((await call(json.media.url, undefined, { range: 'bytes=600000-' })).status).toBe(416);

    for (const path of ['biz/..%2F..%2Fgateway.db', '..%2F/gateway.db', 'biz/%00', 'biz/..%5Cx']) {
      expect((await call(`/api/media/${path}`)).status).toBe(404);
    }
    await sweep(gateway, Date.now() + 31 * 86_400_000);
    expect((await call(json.media.url)).status).toBe(404);
    expect(await gateway.storage.db.query('SELECT 1 FROM media_chunks')).toEqual([]);
  });

  it('delivers a message whose file is damaged, and says so when the file is asked for', async () => {
    const { call, cloud, endpoint, receive } = await runWithCloud(newStorage);
    const message = cloud.media(ALICE, 'image', Buffer.from('right'), 'image/png');
    cloud.files.get(message.image.id).bytes = Buffer.from('wrong');
    await receive(message);
    const [{ json }] = await endpoint.received(1);
    expect(await call(json.media.url)).toMatchObject({
      status: 410,
      json: { error: 'media_failed' },
    });
  });
});

import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { ALICE, cloudAccount, onBothDatabases, runWithCloud } from '../testing/setup.js';

function form(bytes: Buffer, name: string, fields: object) {
  const data = new FormData();
  data.set('file', new Blob([bytes]), name);
  for (const [field, value] of Object.entries(fields)) data.set(field, value);
  return data;
}

onBothDatabases((newStorage) => {
  it('sends once for one Idempotency-Key, and refuses the key for another message', async () => {
    const { call, cloud } = await runWithCloud(newStorage);
    const send = (text) =>
      call('/api/send', { to: '0830000002', text }, { 'idempotency-key': 'k' });
    const answers = await Promise.all([send('hi'), send('hi'), send('hi')]);
    for (const { status, json } of answers) {
      expect([status, json.status, json.message_id]).toEqual([200, 'sent', cloud.sent[0].wamid]);
    }
    expect((await send('other')).status).toBe(409);
    expect(cloud.sent).toHaveLength(1);
    expect((await call(`/api/outbox/${answers[0].json.send_id}`)).json).toEqual(answers[0].json);
  });

  it('retries what may pass, and reports what will not', async () => {
    const hook = { events: ['message.sent', 'message.failed'] };
    const { call, cloud, endpoint } = await runWithCloud(newStorage, { hook });
    cloud.failNext(130429);
    const sent = await call('/api/send', { to: ALICE, text: 'a' });
    cloud.failNext(131026);
    const failed = await call('/api/send', { to: ALICE, text: 'b' });
    expect([sent.status, failed.status, failed.json.error]).toEqual([200, 422, 'send_refused']);
    expect((await endpoint.received(2)).map(({ json }) => json)).toMatchObject([
      { event: 'message.sent', text: 'a', from_me: true, send_id: sent.json.send_id },
      { event: 'message.failed', text: 'b', send_id: failed.json.send_id },
    ]);
  });

  it('says what to do about a refusal', async () => {
    const { call, cloud } = await runWithCloud(newStorage);
    cloud.failNext(131047);
    const { json } = await call('/api/send', { to: ALICE, text: 'Late' });
    expect(json.message).toMatch(/^Meta refused the request\. .*\. Send a template/);
  });

  it('takes a file as an upload, as base64 or as a data URL', async () => {
    const { call, cloud, gateway } = await runWithCloud(newStorage);
    const bytes = randomBytes(300_000);
    const base64 = bytes.toString('base64');
    const upload = () => form(bytes, 'naïve.pdf', { to: ALICE, caption: 'Invoice' });
    const key = { 'idempotency-key': 'file' };
    const answers = [
      await call('/api/send/document', upload(), key),
      await call('/api/send/document', upload(), key),
      await call('/api/send/image', { to: ALICE, image_data: base64, mime_type: 'image/png' }),
      await call('/api/send/video', { to: ALICE, data: `data:video/3gpp;base64,${base64}` }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
    expect(cloud.sent[0].document).toMatchObject({ filename: 'naïve.pdf', caption: 'Invoice' });
    expect(
      [...cloud.files.values()].map((file) => [file.mimeType, file.bytes.equals(bytes)]),
    ).toEqual(['application/pdf', 'image/png', 'video/3gpp'].map((type) => [type, true]));
    expect(await gateway.storage.db.query('SELECT 1 FROM media')).toHaveLength(3);
  });

  it('refuses a bad request by its cause, and keeps nothing of it', async () => {
    const { call, cloud, gateway } = await runWithCloud(newStorage, { max_media_bytes: 1000 });
    const refusals = [
      ['', { text: 'x' }, 400, /"to" is missing/],
      ['', { to: 'mum', text: 'x' }, 400, /not a phone number/],
      ['', { to: ALICE }, 400, /text/],
      ['', [], 400, /object/],
      ['', { to: ALICE, text: 'x', account_id: 'nope' }, 404, /no account "nope"/],
      ['', { to: ALICE, type: 'image' }, 400, /send\/image/],
      ['/image', { to: ALICE }, 400, /missing/],
      ['/image', { to: ALICE, data: '/etc/passwd!' }, 400, /not base64/],
      ['/image', { to: ALICE, data: Buffer.alloc(1001).toString('base64') }, 413, /over 1000 B/],
      ['/image', form(Buffer.alloc(200_000), 'a.png', { to: ALICE }), 413, /over 1000 B/],
      ['/image', form(Buffer.alloc(10), 'a.png', {}), 400, /"to" is missing/],
    ];
    for (const [path, body, status, message] of refusals) {
      const answer = await call(`/api/send${path}`, body);
      expect([answer.status, answer.json.message]).toEqual([
        status,
        expect.stringMatching(message),
      ]);
    }
    await call('/api/accounts/add', cloudAccount(cloud.baseUrl, 'second'));
    expect((await call('/api/send', { to: ALICE, text: 'x' })).json.message).toMatch(/several/);
    expect(cloud.sent).toEqual([]);
    expect(await gateway.storage.db.query('SELECT status FROM media')).toEqual([]);
  });
});

import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';
import {
  ALICE,
  cloudAccount,
  onBothDatabases,
  runGateway,
  runWithCloud,
} from '../testing/setup.js';

const ids = ({ json }) => json.map(({ id }) => id).toSorted();

onBothDatabases((newStorage) => {
  it('applies changes at once, and keeps them through a restart', async () => {
    const { call, cloud, endpoint, url, gateway, settings } = await runWithCloud(newStorage);
    const hook = { id: 'new', url: `${endpoint.url}/new`, headers: { 'X-Token': 'hunter2' } };
    const { secret } = (await call('/api/hooks/add', hook)).json;
    expect((await call('/api/hooks/add', hook)).status).toBe(409);
    await call('/api/hooks/remove', { id: 'h' });
    const account = cloudAccount(cloud.baseUrl, 'added');
    account.cloud_api.verify_token = 'hunter2';
    await call('/api/accounts/add', account);
    await cloud.post(`${url}/webhooks/whatsapp/added`, { messages: [cloud.text(ALICE, 'hi')] });
    const [{ path, body, headers }] = await endpoint.received(1);
    expect([path, new Webhook(secret).verify(body, headers).account_id]).toEqual(['/new', 'added']);

    await gateway.stop();
    const again = await runGateway(settings);
    expect(ids(await again.call('/api/hooks'))).toEqual(['new']);
    expect(ids(await again.call('/api/accounts'))).toEqual(['added', 'biz']);
    for (const listing of ['hooks', 'accounts', 'deliveries', 'deliveries/1']) {
      const shown = String((await again.call(`/api/${listing}`)).bytes);
      expect(shown).not.toMatch(/hunter2|whsec_|access_token|app_secret/);
    }

    await again.gateway.stop();
    const edited = { ...settings, whatsapp: [], hooks: [{ ...settings.hooks[0], name: 'Edited' }] };
    const third = await runGateway(edited);
    expect(ids(await third.call('/api/hooks'))).toEqual(['h', 'new']);
    expect(ids(await third.call('/api/accounts'))).toEqual(['added']);
    await third.call('/api/accounts/remove', { id: 'added' });
    expect((await third.call('/webhooks/whatsapp/added', {})).status).toBe(404);
  });

  it('tests a hook with a sample that both secrets sign after a rotation', async () => {
    const respond = () => ({ send_message: true, text: 'never sent' });
    const { call, endpoint, gateway } = await runWithCloud(newStorage, { respond });
    const rotate = async () => (await call('/api/hooks/rotate', { id: 'h' })).json.secret;
    const secrets = [await rotate(), await rotate()];
    await call('/api/hooks/update', { id: 'h', method: 'PUT' });
    expect((await call('/api/hooks/test', { id: 'h' })).json).toMatchObject({ delivered: true });
    const [{ method, body, headers }] = endpoint.calls;
    for (const secret of secrets) expect(new Webhook(secret).verify(body, headers).test).toBe(true);
    expect(method).toBe('PUT');
    expect(await gateway.storage.db.query('SELECT 1 FROM outbox')).toEqual([]);
  });

  it('lists dead letters, and names what is wrong with a request', async () => {
    const respond = (_call, response) => response.writeHead(500).end('oops');
    const { call, cloud, receive } = await runWithCloud(newStorage, { respond });
    await receive(cloud.text(ALICE, 'hi'));
    await expect.poll(async () => (await call('/api/deliveries?status=dead')).json).toHaveLength(1);
    expect((await call('/api/deliveries/1')).json.log[1].response.body).toBe('oops');
    expect(String((await call('/metrics')).bytes)).toContain('wakit_deliveries{status="dead"} 1');
    for (const [path, body, status, message] of [
      ['hooks/add', { url: 'nowhere' }, 400, /^url/],
      [
        'hooks/update',
        { id: 'h', events: ['*', 'whatsapp.*', '*.qr.*', 'message.recieved'] },
        400,
        /^events\[3\]: there is no event "message.recieved"$/,
      ],
      ['hooks/remove', { id: 'nope' }, 404, /no hook "nope"/],
      ['accounts/add', { id: '../x' }, 400, /^id/],
      ['accounts/add', { id: 'x', type: 'cloud-api' }, 400, /^cloud_api/],
      ['accounts/pair', { id: 'biz', phone_number: ALICE }, 409, /not paired with a phone/],
      ['accounts/biz/qr.png', undefined, 409, /no QR code/],
      ['deliveries/replay', {}, 400, /give id, since or status/],
      ['deliveries/replay', { id: 99 }, 404, /no delivery/],
      ['deliveries/replay', { since: 'yesterday' }, 400, /not a date/],
    ]) {
      const answer = await call(`/api/${path}`, body);
      expect([answer.status, answer.json.message]).toEqual([
        status,
        expect.stringMatching(message),
      ]);
    }
  });
});

import { freePort, hasProgram, startMosquitto } from '@wakit/test-support';
import mqtt from 'mqtt';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ALICE, newSqlite, onBothDatabases, runWithCloud } from '../testing/setup.js';
import { connect, runWithUsers } from '../testing/users.js';

const ENTITIES = ['hooks', 'accounts', 'events', 'deliveries'];

const QR_EVENT = { type: 'whatsapp.qr.code', fields: { qr_code: 'hunter2' } };
const CODE_EVENT = { type: 'whatsapp.pair.event', fields: { pairing_code: 'hunter2' } };

const where = (column, operator, value) => ({ filters: [{ column, operator, value }] });

onBothDatabases((newStorage) => {
  it('filters, sorts and preloads in both dialects, whatever a message holds', async () => {
    const { call, cloud, receive } = await runWithCloud(newStorage, {
      hook: { events: ['message.received'] },
    });
    const texts = ['one', 'a zero \0\0 and half a pair \ud83d', String.raw`\u0000 typed out`];
    for (const text of texts) await receive(cloud.text(ALICE, text));
    const read = async (entity, options) =>
      (await call(`/resolvespec/${entity}`, { operation: 'read', options })).json.data;
    await expect.poll(() => read('deliveries', where('status', 'eq', 'delivered'))).toHaveLength(3);

    expect(await read('events', where("payload->>'text'", 'eq', texts[2]))).toMatchObject([
      { type: 'message.received', account_id: 'biz', payload: { text: texts[2] } },
    ]);
    expect(await read('events', where('created_at', 'lt', '2020-01-01T00:00:00Z'))).toEqual([]);
    expect(await read('hooks', where('active', 'eq', true))).toMatchObject([
      { id: 'h', active: true, method: 'POST', events: ['message.received'], chats: null },
    ]);
    expect(await read('accounts')).toMatchObject([
      { id: 'biz', type: 'cloud-api', status: 'connected' },
    ]);
    const { json } = await call('/restheadspec/deliveries', undefined, {
      'x-sort': '-id',
      'x-preload': 'hook:id|stored_event:payload',
    });
    expect(
      json.map(({ hook, stored_event }) => [hook.id, stored_event.payload.text.slice(0, 6)]),
    ).toEqual([
      ['h', '\\u0000'],
      ['h', 'a zero'],
      ['h', 'one'],
    ]);
    const [listed] = (await call('/api/deliveries')).json;
    expect(json[0]).toMatchObject({
      ...listed,
      created_at: expect.any(String),
      updated_at: expect.any(String),
    });
    expect(Date.parse(json[0].created_at)).toBe(Date.parse(listed.created_at));
  });

  it('has no secret to show, filter or sort by, and takes no writes', async () => {
    const { admin, as, give, gateway, endpoint } = await runWithUsers(newStorage);
    await give('rita', 'hers', {
      url: endpoint.url.replace('//', '//me:hunter2@'),
      headers: { A: 'hunter2' },
      events: ['whatsapp.qr.code'],
    });
    const settings = gateway.registry.known('hers');
    await gateway.recorder.recordState(settings, [QR_EVENT, CODE_EVENT]);
    const read = (entity, options) =>
      admin(`/resolvespec/${entity}`, { operation: 'read', options });

    for (const entity of ENTITIES) {
      const { bytes, json } = await read(entity);
      expect(json.data).not.toEqual([]);
      expect(String(bytes)).not.toMatch(/hunter2|whsec_|access_token/);
      for (const column of ['settings', 'state', 'detail', 'secret']) {
        for (const options of [
          where(column, 'like', '%hunter2%'),
          { sort: [{ column, direction: 'asc' }] },
          { computedColumns: [{ name: 'x', expression: column }] },
        ]) {
          expect([column, (await read(entity, options)).status]).toEqual([column, 400]);
        }
      }
      for (const operation of ['create', 'update', 'delete']) {
        const { status } = await admin(`/resolvespec/${entity}/1`, {
          operation,
          data: { owner: 'x' },
        });
        expect(status).toBe(403);
      }
    }
    expect((await read('hooks', where('url', 'like', '%hunter2%'))).json.data).toEqual([]);
    expect((await read('events', where("payload->>'qr_code'", 'eq', 'hunter2'))).json.data).toEqual(
      [],
    );
    for (const table of ['users', 'tokens', 'account_keys'])
      expect((await read(table)).status).toBe(404);

    const [{ id }] = (await as('rita')('/api/deliveries')).json;
    const codeFor = async (who) => (await as(who)(`/api/deliveries/${id}`)).json.payload.qr_code;
    expect([await codeFor('rita'), await codeFor('root')]).toEqual([undefined, 'hunter2']);
  });

  it('tells subscribers of each change, and of rows that leave their filter', async () => {
    const respond = (_call, response) => response.writeHead(500).end();
    const { call, cloud, receive, url, endpoint, gateway } = await runWithCloud(newStorage, {
      respond,
    });
    await receive(cloud.text(ALICE, 'before'));
    await expect.poll(async () => (await call('/api/deliveries?status=dead')).json).toHaveLength(1);
    await gateway.storage.db.query('UPDATE deliveries SET updated_at = updated_at - 60000');
    const { subscribe, heard } = await connect(url);
    await subscribe('deliveries', where('status', 'eq', 'dead'));
    await subscribe('events', { columns: ['payload'], ...where('type', 'eq', 'message.received') });
    await subscribe('hooks');
    const told = (entity) => () =>
      heard
        .filter((notice) => notice.entity === entity)
        .map(({ operation, data, left_filter }) => [left_filter ? 'left' : operation, data]);

    await receive(cloud.text(ALICE, 'after'));
    await expect
      .poll(told('events'))
      .toEqual([['create', { payload: expect.objectContaining({ text: 'after' }) }]]);
    await expect
      .poll(told('deliveries'))
      .toMatchObject([[expect.any(String), { id: 2, attempts: 2 }]]);

    heard.length = 0;
    endpoint.respond = () => undefined;
    await call('/api/deliveries/replay', { status: 'dead' });
    await expect
      .poll(() => told('deliveries')().toSorted((a, b) => a[1].id - b[1].id))
      .toEqual([
        ['left', { id: '1' }],
        ['left', { id: '2' }],
      ]);

    await call('/api/hooks/update', { id: 'h', name: 'Renamed' });
    await expect.poll(told('hooks')).toMatchObject([['update', { name: 'Renamed' }]]);
    await call('/api/hooks/remove', { id: 'h' });
    await expect.poll(() => told('hooks')()[1]).toEqual(['delete', { id: 'h' }]);
  });
});

describe.skipIf(!hasProgram('mosquitto'))('MQTT', () => {
  it('gets events by account and type, without what would pair a phone', async () => {
    const broker = await startMosquitto();
    onTestFinished(() => broker.stop());
    const client = await mqtt.connectAsync(broker.url);
    onTestFinished(() => client.endAsync(true));
    const published = {};
    client.on('message', (topic, text) => (published[topic] = JSON.parse(text)));
    await client.subscribeAsync('shop/#');

    const { gateway, cloud, receive } = await runWithCloud(newSqlite, {
      mqtt: { url: broker.url, topic: 'shop' },
    });
    await gateway.recorder.recordState(gateway.registry.known('biz'), [QR_EVENT]);
    await receive(cloud.text(ALICE, 'hi'));
    await expect
      .poll(() => published)
      .toMatchObject({
        'shop/biz/whatsapp/qr/code': { account_id: 'biz' },
        'shop/biz/message/received': { event: 'message.received', text: 'hi' },
        'shop/biz/hook/success': { event: 'hook.success', hook_id: 'h' },
      });
    expect(JSON.stringify(published)).not.toContain('hunter2');
  });

  it('holds nothing up while the broker is away', async () => {
    const away = { url: `mqtt://127.0.0.1:${await freePort()}` };
    const { cloud, receive, endpoint } = await runWithCloud(newSqlite, { mqtt: away });
    await receive(cloud.text(ALICE, 'hi'));
    expect(await endpoint.received(1)).toMatchObject([{ json: { text: 'hi' } }]);
  });
});

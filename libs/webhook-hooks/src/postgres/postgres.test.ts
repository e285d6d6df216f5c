import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { hasPostgres, waitFor } from '@wakit/test-support';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Supervisor } from '../index.js';
import { answerWith, message, newSqlite, receiver, run, usePostgres } from '../testing/setup.js';
import { copyToPostgres, openPostgresStorage } from './index.js';

/** A way to the database that can go silent, as a network does, without closing anything. */
async function breakableRoute(url: string) {
  const target = new URL(url);
  const port = Number(target.port);
  const sockets = [];
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    near.pipe(far).pipe(near);
    for (const socket of [near, far]) sockets.push(socket.on('error', () => undefined));
    if (silent) near.unpipe();
  });
  let silent = false;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  target.port = String(server.address().port);
  return {
    url: target.href,
    silence() {
      silent = true;
      for (const socket of sockets) socket.unpipe();
    },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

describe.skipIf(!hasPostgres())('several instances', () => {
  const postgres = usePostgres();
  const newUrl = async () => (await postgres()).createDatabase();

  async function supervise(url: string, ids: string[], name: string, log: string[]) {
    const storage = await openPostgresStorage(url, { leaseMs: 4000 });
    const supervisor = new Supervisor(storage, {
      kind: 'things',
      wanted: async () => new Map(ids.map((id) => [id, ''])),
      start(id) {
        log.push(`${name} starts ${id}`);
        return { stop: async () => void log.push(`${name} stops ${id}`) };
      },
      onError: () => undefined,
    });
    onTestFinished(() => supervisor.stop().then(() => storage.close()));
    return supervisor;
  }

  it('share the locks out', async () => {
    const url = await newUrl();
    const log = [];
    const all = await Promise.all(['a', 'b'].map((name) => supervise(url, [...'1234'], name, log)));
    for (const supervisor of all) await supervisor.refresh();
    expect(log).toEqual(['a starts 1', 'a starts 2', 'b starts 3', 'b starts 4']);
  });

  it('let go when cut off from the database, before another takes over', async () => {
    const url = await newUrl();
    const route = await breakableRoute(url);
    const log = [];
    await (await supervise(route.url, ['1'], 'a', log)).refresh();
    await (await supervise(url, ['1'], 'b', log)).refresh();
    route.silence();
    await waitFor('the takeover', () => log.includes('b starts 1'));
    expect(log).toEqual(['a starts 1', 'a stops 1', 'b starts 1']);
    route.close();
  });

  it('cannot write under a lock that has passed to another while they were frozen', async () => {
    const url = await newUrl();
    const [frozen, next] = [await openPostgresStorage(url), await openPostgresStorage(url)];
    onTestFinished(async () => void (await Promise.all([frozen.close(), next.close()])));
    const write = ({ db, locks }) => db.transaction((sql) => locks.confirm(sql, 'things', '1'));
    await frozen.locks.claim('things', ['1']);
    await write(frozen);
    await next.db.query('DELETE FROM instances WHERE id IN (SELECT instance_id FROM locks)');
    expect(await next.locks.claim('things', ['1'])).toEqual(new Set(['1']));
    await expect(write(frozen)).rejects.toMatchObject({ code: 'LOCK_LOST' });
    await write(next);
  });

  it('deliver what another stored, to a hook that another added', async () => {
    const url = await newUrl();
    const endpoint = await receiver();
    const [first, second] = await Promise.all(
      [1, 2].map(() => run(() => openPostgresStorage(url))),
    );
    await second.webhooks.events.append(message('before the hook'));
    await first.webhooks.hooks.save({ id: 'h', url: endpoint.url });
    await second.webhooks.events.append(message('a'));
    await first.webhooks.events.append(message('b'));
    expect((await endpoint.received(2)).map((call) => call.json.text)).toEqual(['a', 'b']);
  });

  it('carry on from a copy of an SQLite database, which goes only into an empty one', async () => {
    const endpoint = await receiver(answerWith(503));
    const old = await run(await newSqlite(), { retrySeconds: Array(9999).fill(0.05) });
    await old.webhooks.hooks.save({ id: 'h', url: endpoint.url });
    await old.webhooks.events.append(message('retrying'));
    await endpoint.received(2);
    await old.webhooks.stop();
    await old.webhooks.events.append(message('pending'));
    endpoint.respond = () => undefined;

    const url = await newUrl();
    const target = await openPostgresStorage(url);
    expect(await copyToPostgres(old.storage, target)).toMatchObject({ events: 2, hooks: 1 });
    await expect(copyToPostgres(old.storage, target)).rejects.toMatchObject({
      code: 'DATABASE_NOT_EMPTY',
    });
    await target.close();
    const { webhooks } = await run(() => openPostgresStorage(url));
    expect(await webhooks.events.append(message('pending'))).toBeNull();
    await webhooks.events.append(message('new'));
    await expect.poll(() => webhooks.deliveries.list({ status: 'delivered' })).toHaveLength(3);
  });
});

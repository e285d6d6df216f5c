import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { connect } from '@nats-io/transport-node';
import * as support from '@wakit/test-support';
import Database from 'better-sqlite3';
import { describe, expect, it, onTestFinished } from 'vitest';
import { natsProvider } from './nats.js';
import { postgresProvider } from './postgres.js';
import { redisProvider } from './redis.js';
import { sqliteProvider } from './sqlite.js';
import { collect, startBroker } from './testing/brokers.js';

async function started<T extends { stop(): Promise<void> }>(service: Promise<T>) {
  onTestFinished(async () => (await service).stop());
  return service;
}

it.each([
  ['postgres', postgresProvider],
  ['redis', redisProvider],
  ['nats', natsProvider],
])('says that %s is away, and keeps its password quiet', async (scheme, provider) => {
  const url = `${scheme}://user:hunter2@127.0.0.1:${await support.freePort()}`;
  const error = await startBroker({ provider: provider({ url }) }).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'PROVIDER_UNAVAILABLE' });
  expect(error.message).toContain(scheme);
  expect(error.message).not.toContain('hunter2');
});

describe('a database', () => {
  it("never adopts someone else's events table", async () => {
    const path = join(support.tempFolder(), 'app.db');
    new Database(path).exec('CREATE TABLE Events (name TEXT)').close();
    await expect(sqliteProvider({ path }).open()).rejects.toMatchObject({
      code: 'INVALID_OPTION',
      remedy: expect.stringContaining('"events" exists'),
    });
  });

  it('refuses a newer format by name', async () => {
    const path = join(support.tempFolder(), 'events.db');
    await (await startBroker({ provider: sqliteProvider({ path }) })).stop();
    new Database(path).exec('UPDATE events_format SET version = 2').close();
    await expect(sqliteProvider({ path }).open()).rejects.toThrow('format 2');
  });

  it.skipIf(!support.hasPostgres())('is woken by NOTIFY, also after a restart', async () => {
    const postgres = await started(support.startPostgres());
    const provider = () => postgresProvider({ url: postgres.url, pollMs: 3_600_000 });
    const [a, b] = [
      await startBroker({ provider: provider() }),
      await startBroker({ provider: provider() }),
    ];
    const seen = await collect(b, '*');
    await a.publish({ type: 'a', payload: 1 });
    await expect.poll(() => seen).toEqual([1]);
    await postgres.restart();
    await a.publish({ type: 'a', payload: 2 });
    await expect.poll(() => seen).toEqual([1, 2]);
  });
});

it.skipIf(!support.hasProgram('redis-server'))(
  'uses the default Redis names, and outlasts a foreign entry and a flush',
  async () => {
    const redis = await started(support.startRedis());
    const cli = (...args: string[]) =>
      String(execFileSync('redis-cli', ['-u', redis.url, ...args]));
    const broker = await startBroker({ provider: redisProvider({ url: redis.url }) });
    const seen = [];
    await broker.subscribe('*', (event) => seen.push(event.payload), { group: true });
    expect(cli('XINFO', 'GROUPS', 'resolvespec:events')).toContain('resolvespec-workers');

    cli('XADD', 'resolvespec:events', '*', 'not', 'ours');
    await broker.publish({ type: 'a', payload: 1 });
    await expect.poll(() => seen).toEqual([1]);
    expect(broker.errors).toMatchObject([{ code: 'INVALID_EVENT' }]);

    cli('FLUSHALL');
    await broker.publish({ type: 'a', payload: 2 });
    await expect.poll(() => seen).toEqual([1, 2]);
  },
);

it.skipIf(!support.hasProgram('nats-server'))(
  'publishes on the NATS subject of the event',
  async () => {
    const { url } = await started(support.startNats());
    const observer = await connect({ servers: url });
    onTestFinished(() => observer.close());
    const subjects = [];
    observer.subscribe('events.>', {
      callback: (_error, message) => subjects.push(message.subject),
    });
    await observer.flush();
    const broker = await startBroker({ provider: natsProvider({ url }) });
    await broker.publish({ type: 'lib.books.create', source: 'database' });
    await broker.publish({ type: 'message.received' });

    await expect
      .poll(() => subjects)
      .toEqual(['events.database.lib.books.create', 'events.internal._.message.received']);
  },
);

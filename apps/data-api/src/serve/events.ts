import { resolve } from 'node:path';
import { BrokerError, EventBroker, type EventProvider } from '@wakit/event-broker';
import { registerBrokerMetrics } from '@wakit/event-broker/metrics';
import { milliseconds } from '../config/fields.js';
import { badSetting } from '../config/load.js';
import type { EventSettings } from '../config/realtime.js';
import type { Config } from '../config/schema.js';
import type { Feature } from './api.js';
import { captureReads, ChangeRelay } from './change-relay.js';
import { locate, type Location } from './locations.js';

async function providerAt(location: Location, settings: EventSettings): Promise<EventProvider> {
  const { name, max_age_seconds } = settings;
  const shared = {
    maxEventBytes: settings.max_event_bytes,
    maxAgeMs: max_age_seconds && milliseconds(max_age_seconds),
  };
  const inTable = { ...shared, table: name, pollMs: milliseconds(settings.poll_seconds) };
  switch (location.kind) {
    case 'sqlite': {
      const { sqliteProvider } = await import('@wakit/event-broker/sqlite');
      return sqliteProvider({ ...inTable, path: location.path });
    }
    case 'postgres': {
      const { postgresProvider } = await import('@wakit/event-broker/postgres');
      return postgresProvider({ ...inTable, url: location.url });
    }
    case 'redis': {
      const { redisProvider } = await import('@wakit/event-broker/redis');
      const maxEvents = settings.max_events;
      return redisProvider({ ...shared, url: location.url, stream: name, maxEvents });
    }
    case 'nats': {
      const { natsProvider } = await import('@wakit/event-broker/nats');
      return natsProvider({ ...shared, url: location.url, stream: name, subjectPrefix: name });
    }
  }
}

/** The store would write to the served file, and wait for its locks on the event loop. */
function assertOwnFile(store: Location, { db, archive }: Config): void {
  const served = locate(archive ?? db ?? '', 'db', ['postgres']);
  if (store.kind !== 'sqlite' || served.kind !== 'sqlite') return;
  if (resolve(store.path) !== resolve(served.path)) return;
  throw badSetting(
    'events.url',
    'this is the file being served.',
    'Give events a file of their own.',
  );
}

/** The name is the one option that only a provider can judge, and each calls it something else. */
function explain(error: unknown): never {
  if (!(error instanceof BrokerError) || error.code !== 'INVALID_OPTION') throw error;
  throw badSetting('events.name', 'the store cannot use this name.', error.remedy ?? '');
}

/** Publishes this instance's writes as events, and takes in those of the others. */
export const addEvents: Feature = async ({ config, server, engine, realtime }) => {
  const { events } = config;
  if (!events) return;
  const location = locate(events.url, 'events.url', ['postgres', 'redis', 'nats']);
  assertOwnFile(location, config);
  const onError = (error: unknown): void => server.reportError(error);
  const broker = new EventBroker({
    provider: await providerAt(location, events).catch(explain),
    instanceId: events.instance_id,
    // Subscribers must hear of changes in the order that they were made.
    workers: 1,
    onError,
  });
  server.onStopped(() => broker.stop());
  await broker.start().catch(explain);

  const relay = new ChangeRelay({ broker, engine, realtime, onError });
  server.onStopped(() => relay.stop());
  await relay.start();
  if (events.capture_reads) captureReads(engine, broker);

  registerBrokerMetrics(broker, server.metrics);
  server.app.get('/admin/event-stats', { config: { access: 'admin' } }, () => broker.stats());
};

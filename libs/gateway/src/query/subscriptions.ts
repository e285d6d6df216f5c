import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryRow } from '@wakit/contracts';
import type { Change, QueryEngine } from '@wakit/query-spec';
import type { Realtime } from '@wakit/realtime';
import { follow } from '../follow.js';
import type { Gateway } from '../gateway.js';
import { ANONYMOUS, type Login } from '../users/logins.js';
import { USERS_CHANGED } from '../users/user-store.js';
import {
  type RowChange,
  type Rows,
  trackDeliveries,
  type Tracker,
  trackNewRows,
  trackWholeTable,
} from './trackers.js';

/** A subscription that is being set up does not count as one yet. */
const SET_UP_MS = 30_000;
const PAUSE_MS = 50;

interface Feed {
  entity: string;
  key: string;
  signals: string[];
  /** For changes that no signal tells of. */
  pollMs?: number;
  track(rows: Rows, gateway: Gateway): Promise<Tracker>;
}

const FEEDS: readonly Feed[] = [
  { entity: 'hooks', key: 'id', signals: ['hooks'], track: trackWholeTable },
  { entity: 'accounts', key: 'id', signals: ['accounts', 'states'], track: trackWholeTable },
  { entity: 'events', key: 'sequence', signals: ['events'], track: trackNewRows },
  {
    entity: 'deliveries',
    key: 'id',
    signals: [],
    pollMs: 500,
    track: (rows, { storage }) => trackDeliveries(rows, storage.db),
  },
];

function toChange({ entity, key }: Feed, change: RowChange): Change {
  const id = String((change.new ?? change.old)?.[key]);
  const operation = change.new ? (change.old ? 'update' : 'create') : 'delete';
  return { model: entity, schema: '', entity, table_name: entity, operation, id, ...change };
}

/** Reads from the database, so it sees every instance's writes, but only while someone listens. */
function announceChanges(
  gateway: Gateway,
  engine: QueryEngine,
  realtime: Realtime,
  feed: Feed,
): void {
  const { entity, key, signals, pollMs } = feed;
  const rows: Rows = {
    key,
    async read(given) {
      const options = { ...given, skip_count: true };
      const result = await engine.execute({ operation: 'read', entity, options, user: ANONYMOUS });
      return result.data as QueryRow[];
    },
  };
  let tracker: Tracker | undefined;
  let expectedUntil = 0;

  const loop = follow(gateway, {
    signals,
    doing: `watching ${entity}`,
    async step() {
      if (!realtime.isWatched(entity) && Date.now() > expectedUntil) return (tracker = undefined);
      if (!tracker) tracker = await feed.track(rows, gateway);
      else {
        for await (const changes of tracker()) {
          await engine.announce(changes.map((change) => toChange(feed, change)));
        }
        // Under load, this lets many signals share the next look.
        await sleep(PAUSE_MS);
      }
      return pollMs;
    },
  });

  realtime.hook('before_subscribe', async ({ subscription }) => {
    if (!subscription?.entity.toLowerCase().endsWith(entity)) return;
    expectedUntil = Date.now() + SET_UP_MS;
    await loop.runOnce();
    if (!tracker) throw new Error('The database cannot be read. Try again shortly.');
  });
}

/** A socket's rights are read once, so it is closed when its key, session or user changes. */
function closeStaleSockets(gateway: Gateway, realtime: Realtime): void {
  const { logins } = gateway.identity;
  const connected = new Map<string, Login>();
  const loop = follow(gateway, {
    signals: [USERS_CHANGED],
    doing: 'checking the logins of sockets',
    async step() {
      if (connected.size === 0) return;
      const stale = new Set<unknown>(await logins.stale([...connected.values()]));
      if (stale.size > 0) realtime.disconnect(({ user }) => stale.has(user));
    },
  });
  realtime.hook('after_connect', ({ connection }) => {
    connected.set(connection.id, connection.user as Login);
    loop.wake();
  });
  realtime.hook('after_disconnect', ({ connection }) => connected.delete(connection.id));
}

export function feedSubscriptions(gateway: Gateway, engine: QueryEngine, realtime: Realtime): void {
  for (const feed of FEEDS) announceChanges(gateway, engine, realtime, feed);
  closeStaleSockets(gateway, realtime);
}

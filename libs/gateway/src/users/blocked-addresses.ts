import { Blacklist, type Block, HttpError } from '@wakit/server-kit';
import type { Sql } from '@wakit/webhook-hooks';
import type { FastifyRequest } from 'fastify';
import { follow } from '../follow.js';
import type { Gateway } from '../gateway.js';
import { requestFields } from '../routes/scope.js';

const BLOCKS_CHANGED = 'blocks';

interface BlockRow {
  ip: string;
  reason: string | null;
  expires_at: number | null;
}

async function save(sql: Sql, change: 'block' | 'unblock', block: Block): Promise<void> {
  const { ip, reason = null, expires_at } = block;
  await sql.query('DELETE FROM blocked_addresses WHERE ip = ? OR expires_at < ?', [ip, Date.now()]);
  if (change === 'unblock') return;
  const end = expires_at === undefined ? null : Math.min(Math.round(expires_at), 8.64e15);
  await sql.query('INSERT INTO blocked_addresses VALUES (?, ?, ?) ON CONFLICT DO NOTHING', [
    ip,
    reason,
    end,
  ]);
}

/** A block outlasts a restart, so this mistake could not be taken back. */
function refuseToBlockCaller(request: FastifyRequest): void {
  const { ip } = requestFields(request);
  if (typeof ip !== 'string' || ip.trim() === '') return;
  const trial = new Blacklist();
  trial.block(ip);
  if (!trial.isBlocked(request.clientIp)) return;
  throw new HttpError(
    409,
    'own_address',
    `That would block your own address, ${request.clientIp}.`,
    {
      remedy: "If that is your proxy's address, set server.trust_proxy.",
    },
  );
}

/** Keeps the server's blacklist in the database, across restarts and instances. */
export async function storeBlockedAddresses(gateway: Gateway): Promise<void> {
  const { db, signals } = gateway.storage;
  const { app, blacklist } = gateway.server;
  const unsaved: ['block' | 'unblock', Block][] = [];
  const stored = new Set<string>();
  let isLoading = false;

  function load(rows: BlockRow[]): void {
    const current = new Set(rows.map(({ ip }) => ip));
    isLoading = true;
    for (const ip of stored) if (!current.has(ip)) blacklist.unblock(ip);
    stored.clear();
    for (const { ip, reason, expires_at } of rows) {
      blacklist.block(ip, { reason: reason ?? undefined, expiresAt: expires_at ?? undefined });
      stored.add(ip);
    }
    isLoading = false;
  }

  const sync = follow(gateway, {
    signals: [BLOCKS_CHANGED],
    doing: 'storing blocked addresses',
    async step() {
      const changes = [...unsaved];
      for (const change of changes) await db.transaction((sql) => save(sql, ...change));
      if (unsaved.splice(0, changes.length).length > 0) signals.send(BLOCKS_CHANGED);
      const rows = await db.query<BlockRow>('SELECT * FROM blocked_addresses');
      if (unsaved.length === 0) load(rows);
    },
  });
  blacklist.onChange((change, block) => {
    if (isLoading) return;
    unsaved.push([change, block]);
    sync.wake();
  });
  await sync.runOnce();

  app.addHook('onRoute', (route) => {
    if (route.url === '/admin/block')
      route.preHandler = async (request) => refuseToBlockCaller(request);
    if (/^\/admin\/(un)?block$/.test(route.url)) {
      route.preSerialization = (_request, _reply, answer) => sync.runOnce().then(() => answer);
    }
  });
}

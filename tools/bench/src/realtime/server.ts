// Usage: a child process, given "wakit" or "bare". It sends its URL, and then its CPU time on request.
import { once } from 'node:events';
import { randomUUID } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { createQueryEngine } from '@wakit/query-spec';
import { openSqlite } from '@wakit/query-spec/sqlite';
import { createRealtime } from '@wakit/realtime';
import { realtimePlugin } from '@wakit/realtime/fastify';
import { tempFolder } from '@wakit/test-support';
import Database from 'better-sqlite3';
import Fastify from 'fastify';
import { type WebSocket, WebSocketServer } from 'ws';

async function serveWakit(): Promise<string> {
  const path = join(tempFolder(), 'bench.db');
  const file = new Database(path);
  file.pragma('journal_mode = WAL');
  file.exec('CREATE TABLE messages (id INTEGER PRIMARY KEY, chat_id INTEGER, text TEXT)').close();
  const database = await openSqlite(path, { writable: true });
  const engine = createQueryEngine({ database, models: await database.introspect() });
  const realtime = createRealtime({ engine, limits: { burst: 1_000_000 } });
  const app = Fastify();
  await app.register(realtimePlugin, { realtime });
  return `${await app.listen({ host: '127.0.0.1', port: 0 })}/ws`;
}

/** Stores nothing and checks nothing: one message of the same size goes to every subscriber. */
async function serveBare(): Promise<string> {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  const subscribers: WebSocket[] = [];
  const head = {
    type: 'notification',
    subscription_id: randomUUID(),
    schema: '',
    entity: 'messages',
  };
  server.on('connection', (socket) => {
    socket.on('message', (bytes: Buffer) => {
      const { data } = JSON.parse(bytes.toString()) as { data?: object };
      socket.send('{"success":true}');
      if (!data) return void subscribers.push(socket);
      const change = { operation: 'create', data: { id: 1, ...data }, timestamp: new Date() };
      const notification = Buffer.from(JSON.stringify({ ...head, ...change }));
      for (const subscriber of subscribers) subscriber.send(notification, { binary: false });
    });
  });
  await once(server, 'listening');
  return `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

process.send?.(await (process.argv[2] === 'bare' ? serveBare() : serveWakit()));
process.on('message', () => process.send?.(process.cpuUsage()));
process.on('disconnect', () => process.exit());

import { join } from 'node:path';
import {
  hasPostgres,
  type Responder,
  startPostgres,
  startReceiver,
  tempFolder,
  type TestPostgres,
} from '@wakit/test-support';
import { afterAll, describe, onTestFinished } from 'vitest';
import { openSqliteStorage, type Storage, Webhooks, type WebhooksOptions } from '../index.js';
import { openPostgresStorage } from '../postgres/index.js';

/** Makes an empty database, and returns what opens it, as often as a test restarts. */
export type NewDatabase = () => Promise<() => Promise<Storage>>;

export const newSqlite: NewDatabase = async () => {
  const path = join(tempFolder(), 'hooks.db');
  return () => openSqliteStorage(path);
};

/** One server for the calling suite, started on first use. */
export function usePostgres() {
  let server: Promise<TestPostgres> | undefined;
  afterAll(async () => (await server)?.stop());
  return () => (server ??= startPostgres());
}

export function onBothDatabases(suite: (newDatabase: NewDatabase) => void) {
  describe('on SQLite', () => suite(newSqlite));
  describe.skipIf(!hasPostgres())('on PostgreSQL', () => {
    const postgres = usePostgres();
    suite(async () => {
      const url = await (await postgres()).createDatabase();
      return () => openPostgresStorage(url);
    });
  });
}

export async function run(open: () => Promise<Storage>, options: WebhooksOptions = {}) {
  const storage = await open();
  const webhooks = new Webhooks(storage, { retrySeconds: [0.01, 0.01], ...options });
  let stopped: Promise<void> | undefined;
  const stop = () => (stopped ??= webhooks.stop().then(() => storage.close()));
  onTestFinished(stop);
  await webhooks.start();
  return { storage, webhooks, stop };
}

export async function receiver(respond?: Responder) {
  const started = await startReceiver(respond);
  onTestFinished(() => started.close());
  return started;
}

export const message = (text: string, chat = 'a@s.whatsapp.net') => ({
  type: 'message.received',
  accountId: 'main',
  chat,
  key: text,
  payload: { text },
});

export const answerWith =
  (status: number, headers = {}): Responder =>
  (_call, response) =>
    response.writeHead(status, headers).end();

export const neverAnswer: Responder = (_call, response) => response;

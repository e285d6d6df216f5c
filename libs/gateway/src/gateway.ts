import { createLogger, createServer, type Logger, type Server } from '@wakit/server-kit';
import { Accounts } from './accounts/accounts.js';
import { ArchiveFeed } from './archive/feed.js';
import type { GatewayConfig } from './config.js';
import { backgroundErrorLogger, type Core, createCore } from './core.js';
import { addMetrics, logEvents } from './events/observe.js';
import { follow } from './follow.js';
import { publishToMqtt } from './query/mqtt.js';
import { addRoutes } from './routes/index.js';
import { mediaBodyLimit } from './routes/send.js';
import { applyDeclared } from './storage/declared.js';
import { startHousekeeping } from './storage/housekeeping.js';
import { openStorage } from './storage/open.js';
import { ANONYMOUS } from './users/logins.js';
import { USERS_CHANGED } from './users/user-store.js';

export interface GatewayOptions {
  logger?: Logger;
}

export interface Gateway extends Core {
  readonly accounts: Accounts;
  /** Add routes before `start`; they are for admins only. Stopping it stops the whole gateway. */
  readonly server: Server;
  /** Listens, connects the accounts and begins to deliver. Gives the listeners' URLs. */
  start(): Promise<string[]>;
  stop(): Promise<void>;
}

function createHttpServer({ config, log, identity: { logins } }: Core): Promise<Server> {
  return createServer({
    name: 'wakit-hooks',
    settings: config.server,
    logger: log,
    authenticate: (attempt) => logins.authenticate(attempt),
    hasCredentials: () => logins.areRequired,
    anonymous: ANONYMOUS,
    basicChallenge: config.server.username !== undefined,
    maxRequestBytes: (request) => mediaBodyLimit(request, config.max_media_bytes),
  });
}

async function applyConfig({ config, storage, webhooks, registry }: Core): Promise<void> {
  await applyDeclared(storage.db, 'hook', config.hooks, {
    save: (hook) => webhooks.hooks.save(hook, { replace: true }),
    remove: (id) => webhooks.hooks.remove(id),
  });
  await applyDeclared(storage.db, 'account', config.whatsapp, {
    save: (account) => registry.save(account, { replace: true }),
    remove: (id) => registry.remove(id),
  });
  await registry.reload();
}

async function assemble(core: Core): Promise<Gateway> {
  const { storage, broker, webhooks, identity } = core;
  await identity.users.reload();
  const server = await createHttpServer(core);
  await applyConfig(core);
  const accounts = new Accounts(core);
  const archive = core.config.archive ? new ArchiveFeed(core, core.config.archive) : undefined;
  server.onStopped(() => storage.close());
  server.onStopped(() => broker.stop());
  server.onStopped(async () => archive?.stop());
  server.onStopped(async () => void (await Promise.all([webhooks.stop(), accounts.stop()])));

  const gateway: Gateway = {
    ...core,
    accounts,
    server,
    async start() {
      await logEvents(core);
      await publishToMqtt(gateway);
      await broker.start();
      await archive?.start();
      // Listening comes first: a server that may not listen must not connect to anything.
      const urls = await server.start();
      await Promise.all([accounts.start(), webhooks.start()]);
      const housekeeping = startHousekeeping(core);
      server.onStopped(() => housekeeping.stop());
      return urls;
    },
    stop: () => server.stop(),
  };
  follow(gateway, {
    signals: [USERS_CHANGED],
    doing: 'reading the users',
    step: () => identity.users.reload(),
  }).wake();
  server.addReadinessCheck('database', () => storage.db.query('SELECT 1'));
  addMetrics(server.metrics, core, accounts);
  await addRoutes(gateway);
  return gateway;
}

/** Opens the database and prepares the hook server. Call `stop` even if `start` fails. */
export async function createGateway(
  config: GatewayConfig,
  { logger }: GatewayOptions = {},
): Promise<Gateway> {
  const log = logger ?? createLogger({ level: config.log_level });
  const onError = backgroundErrorLogger(log);
  const storage = await openStorage(config, onError);
  try {
    return await assemble(createCore({ config, log, storage, onError }));
  } catch (error) {
    await storage.close();
    throw error;
  }
}

import { print } from '@wakit/cli-kit';
import { errorCode, errorMessage, formatCount } from '@wakit/contracts';
import { sql } from '@wakit/query-spec';
import { createAuthenticator, createLogger, createServer } from '@wakit/server-kit';
import { badSetting, loadApiConfig, type ServeFlags } from '../config/load.js';
import type { Api, Feature, Host } from './api.js';
import { buildEngine } from './engine.js';
import { addEvents } from './events.js';
import { addMqtt } from './mqtt.js';
import { addQueryRoutes } from './query-routes.js';
import { addWebSocket, buildRealtime } from './realtime.js';
import { addSites } from './sites.js';
import { openSource } from './source.js';

/**
 * In order. Events come before any transport, so that no write goes unshared, and sites last,
 * because they take only the paths that are left.
 */
const FEATURES: readonly Feature[] = [addEvents, addWebSocket, addQueryRoutes, addMqtt, addSites];

/** Opens the data, adds every route and starts to listen. Gives the lines to show. */
async function start(host: Host): Promise<string[]> {
  const { config, server } = host;
  const source = await openSource(config, server);
  const { engine, models } = await buildEngine(host, source);
  const mentions: ((url: string) => string)[] = [];
  const api: Api = {
    ...host,
    engine,
    models,
    realtime: buildRealtime(host, engine),
    mention: (line) => mentions.push(line),
  };

  server.addProbes();
  server.addAdminRoutes();
  server.addReadinessCheck('database', () => source.database.query(sql`SELECT 1`));
  await source.attach?.(api);
  for (const addFeature of FEATURES) await addFeature(api);

  const urls = await server.start();
  const mode = source.database.writable ? 'writable' : 'read-only';
  return [
    `Serving ${formatCount(models.length, 'model')} from ${source.label}, ${mode}, at ${urls.join(' and ')}`,
    ...mentions.map((line) => line(urls[0] ?? '')),
  ];
}

function explain(error: unknown): unknown {
  if (errorCode(error) !== 'FST_ERR_DUPLICATED_ROUTE') return error;
  const problem = `two things are mounted at one path: ${errorMessage(error)}.`;
  return badSetting('http, realtime or functions', problem, 'Give each a path of its own.');
}

/** Runs until SIGINT or SIGTERM. */
export async function serve(flags: ServeFlags): Promise<void> {
  const config = await loadApiConfig(flags);
  const authenticate = createAuthenticator(config.auth);
  const server = await createServer({
    name: 'wakit-api',
    settings: config.server,
    logger: createLogger({ level: config.log_level }),
    authenticate,
    basicChallenge: config.auth.users.length > 0,
  });
  const summary = await start({ config, server, authenticate }).catch(async (error: unknown) => {
    await server.stop();
    throw explain(error);
  });
  const stopped = server.runUntilSignal();
  print(summary.join('\n'));
  await stopped;
}

import { print } from '@wakit/cli-kit';
import { formatCount } from '@wakit/contracts';
import { sql } from '@wakit/query-spec';
import { createAuthenticator, createLogger, createServer } from '@wakit/server-kit';
import { loadApiConfig, type ServeFlags } from '../config/load.js';
import type { Api, Feature } from './api.js';
import { buildEngine } from './engine.js';
import { addQueryRoutes } from './query-routes.js';
import { addSites } from './sites.js';
import { openSource } from './source.js';

/** In order. Sites come last, because they take only the paths that are left. */
const FEATURES: readonly Feature[] = [addQueryRoutes, addSites];

/** Opens the data, adds every route and starts to listen. Gives the lines to show. */
async function start(parts: Omit<Api, 'engine'>): Promise<string[]> {
  const { config, server } = parts;
  const source = await openSource(config, server);
  const { engine, modelCount } = await buildEngine(parts, source);
  const api = { ...parts, engine };

  server.addProbes();
  server.addAdminRoutes();
  server.addReadinessCheck('database', () => source.database.query(sql`SELECT 1`));
  await source.attach?.(api);
  for (const addFeature of FEATURES) await addFeature(api);

  const urls = await server.start();
  const mode = source.database.writable ? 'writable' : 'read-only';
  const { docs_path: docs = '/docs' } = config.http;
  return [
    `Serving ${formatCount(modelCount, 'model')} from ${source.label}, ${mode}, at ${urls.join(' and ')}`,
    ...(docs ? [`Browse them at ${urls[0]}${docs}`] : []),
  ];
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
    throw error;
  });
  const stopped = server.runUntilSignal();
  for (const line of summary) print(line);
  await stopped;
}

import { createQueryEngine, type SecurityProvider } from '@wakit/query-spec';
import { queryPlugin } from '@wakit/query-spec/fastify';
import { createRealtime } from '@wakit/realtime';
import { realtimePlugin } from '@wakit/realtime/fastify';
import type { Gateway } from '../gateway.js';
import { queryDatabase } from './database.js';
import { gatewayModels } from './models.js';
import { feedSubscriptions } from './subscriptions.js';

const OWN_ROWS: SecurityProvider = {
  rowRule: (user) =>
    user?.roles?.includes('admin') ? undefined : { template: 'owner = {UserID}' },
};

/** Hooks, accounts, deliveries and events through both HTTP dialects and a WebSocket. */
export async function addQueries(gateway: Gateway): Promise<void> {
  const { config, server } = gateway;
  const { allowed_origins: origins, max_request_bytes: maxBodyBytes } = server.settings;
  const onError = (error: unknown): void => gateway.onError(error, 'answering a query');
  const database = queryDatabase(config);
  server.onStopped(() => database.close());

  const models = gatewayModels(database.dialect);
  const engine = createQueryEngine({ database, models, security: OWN_ROWS, onError });
  const realtime = createRealtime({ engine, onError });
  server.onShutdown(() => realtime.close());
  feedSubscriptions(gateway, engine, realtime);

  await server.app.register(realtimePlugin, { realtime, origins, user: ({ user }) => user });
  await server.app.register(queryPlugin, {
    engine,
    user: ({ user }) => user,
    title: 'wakit-hooks',
    docsPath: false,
    cors: origins.length > 0 && { origins },
    maxBodyBytes,
  });
}

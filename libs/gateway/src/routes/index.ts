import { decodeText, WakitError } from '@wakit/contracts';
import { HttpError } from '@wakit/server-kit';
import type { FastifyInstance } from 'fastify';
import type { Gateway } from '../gateway.js';
import { addQueries } from '../query/queries.js';
import { storeBlockedAddresses } from '../users/blocked-addresses.js';
import { accountRoutes } from './accounts.js';
import { cloudWebhookRoutes } from './cloud-webhook.js';
import { addConsole } from './console.js';
import { deliveryRoutes } from './deliveries.js';
import { hookRoutes } from './hooks.js';
import { keyRoutes } from './keys.js';
import { mediaRoutes } from './media.js';
import { enforceRules } from './rules.js';
import { sendRoutes } from './send.js';
import { sessionRoutes } from './sessions.js';
import { userRoutes } from './users.js';

const API_ROUTES: ((api: FastifyInstance, gateway: Gateway) => void | Promise<void>)[] = [
  hookRoutes,
  accountRoutes,
  deliveryRoutes,
  sendRoutes,
  mediaRoutes,
  sessionRoutes,
  userRoutes,
  keyRoutes,
];

const STATUS_BY_CODE = new Map([
  ['INVALID_DATE', 400],
  ['INVALID_HOOK', 400],
  ['INVALID_MESSAGE', 400],
  ['INVALID_RECIPIENT', 400],
  ['INVALID_WEBHOOK', 400],
  ['TEXT_ENCODING', 400],
  ['INVALID_SIGNATURE', 401],
  ['HOOK_EXISTS', 409],
  ['ACCOUNT_EXISTS', 409],
  ['NOT_PAIRING', 409],
  ['NOT_CONNECTED', 409],
  ['OUTBOX_ID_REUSED', 409],
  ['MEDIA_TOO_LARGE', 413],
]);

/** Passes the libraries' errors on to the server's handler, with their statuses. */
function translateErrors(scope: FastifyInstance): void {
  scope.setErrorHandler((error, request) => {
    if (!(error instanceof WakitError)) throw error;
    // Without its Basic challenge, which would make the browser ask over the console's head.
    if (error.code === 'unauthorized' && request.headers['sec-fetch-dest'] === 'empty') {
      throw new HttpError(401, 'unauthorized', error.message, { remedy: error.remedy });
    }
    const { code, message, remedy } = error as WakitError;
    const status = STATUS_BY_CODE.get(code);
    throw status ? new HttpError(status, code.toLowerCase(), message, { remedy }) : error;
  });
}

/** WhatsHooked reads JSON whatever the content type, so `curl -d` works without a header. */
function readAnyBodyAsJson(scope: FastifyInstance): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser(
    '*',
    { parseAs: 'buffer' },
    async (_request: unknown, body: Buffer) => {
      const text = decodeText(body, 'The body');
      try {
        return JSON.parse(text.trim() || '{}') as unknown;
      } catch {
        throw new HttpError(400, 'invalid_request', 'The body is not valid JSON.');
      }
    },
  );
}

export async function addRoutes(gateway: Gateway): Promise<void> {
  const { server } = gateway;
  const { app } = server;
  enforceRules(app, gateway);
  await storeBlockedAddresses(gateway);
  server.addProbes();
  server.addAdminRoutes();
  await addQueries(gateway);
  await addConsole(gateway);
  await app.register(async (scope) => {
    translateErrors(scope);
    cloudWebhookRoutes(scope, gateway);
  });
  await app.register(
    async (api) => {
      translateErrors(api);
      readAnyBodyAsJson(api);
      for (const add of API_ROUTES) await add(api, gateway);
    },
    { prefix: '/api' },
  );
}

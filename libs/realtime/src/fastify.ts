import websocket from '@fastify/websocket';
import { QueryError, type QueryUser } from '@wakit/query-spec';
import type { FastifyContextConfig, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Core } from './core.js';
import { isAllowedOrigin } from './origins.js';
import type { Realtime } from './realtime.js';
import type { Session } from './session.js';
import { serveWebSocket } from './websocket.js';

export interface RealtimePluginOptions {
  realtime: Realtime;
  /** `/ws` unless given. */
  path?: string;
  /** Pages that may connect besides the server's own, or `*`. */
  origins?: readonly string[];
  /** Instead of the engine's `authenticate`, which is given `?token=` as a bearer token. */
  user?: (request: FastifyRequest) => QueryUser | undefined | Promise<QueryUser | undefined>;
  /** The route's `config`, for the application's own hooks. */
  config?: FastifyContextConfig;
  /** 54 s unless given. */
  pingMs?: number;
  /** 60 s unless given. */
  pongTimeoutMs?: number;
}

function authenticate(core: Core, request: FastifyRequest): Promise<QueryUser | undefined> {
  const { token } = request.query as { token?: unknown };
  const bearer = typeof token === 'string' && token !== '' && { authorization: `Bearer ${token}` };
  return core.engine.authenticate({ headers: { ...bearer, ...request.headers }, url: request.url });
}

const refuse = (
  reply: FastifyReply,
  status: number,
  error: string,
  message: string,
): FastifyReply => reply.code(status).send({ error, message });

/** Serves the protocol on one WebSocket route. It registers `@fastify/websocket` unless you have. */
export async function realtimePlugin(
  app: FastifyInstance,
  options: RealtimePluginOptions,
): Promise<void> {
  const { path = '/ws', origins = [], pingMs = 54_000, pongTimeoutMs = 60_000 } = options;
  const core = Core.of(options.realtime);
  const identify = options.user ?? ((request) => authenticate(core, request));
  const users = new WeakMap<FastifyRequest, QueryUser | undefined>();

  // Before the hook of @fastify/websocket, which would cut off answers that are on their way.
  app.addHook('preClose', () => core.retire([...core.sessions].filter(isWebSocket)));
  if (!app.hasDecorator('websocketServer')) {
    await app.register(websocket, {
      options: { maxPayload: core.limits.maxMessageBytes },
      // `ws` has already closed the socket, with a code that tells the client of its fault.
      errorHandler: (error, _socket, request) => request.log.debug(error),
    });
  }

  app.route({
    method: 'GET',
    url: path,
    config: options.config,
    async preHandler(request, reply) {
      if (!isAllowedOrigin(request.headers.origin, origins, request.host)) {
        return refuse(reply, 403, 'forbidden', 'Pages of this origin may not connect.');
      }
      try {
        return void users.set(request, await identify(request));
      } catch (error) {
        if (!(error instanceof QueryError)) throw error;
        return refuse(reply, error.status, error.code, error.message);
      }
    },
    handler: (_request, reply) =>
      refuse(
        reply.header('upgrade', 'websocket'),
        426,
        'upgrade_required',
        'Connect with a WebSocket.',
      ),
    wsHandler(socket, request) {
      const { ip, headers } = request;
      const identity = { transport: 'websocket' as const, user: users.get(request), ip, headers };
      serveWebSocket(core, { socket, stream: request.raw.socket }, identity, {
        pingMs,
        pongTimeoutMs,
      });
    },
  });
}

const isWebSocket = ({ connection }: Session): boolean => connection.transport === 'websocket';

// Not encapsulated: upgrade requests reach every route, and each needs the hooks that end them.
Object.assign(realtimePlugin, { [Symbol.for('skip-override')]: true });

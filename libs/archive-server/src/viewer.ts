import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createQueryEngine, createQueryHandler, QueryError } from '@wakit/query-spec';
import { sendError, targetOf } from './replies.js';
import { type ArchiveService, type ArchiveServiceOptions, openArchiveService } from './service.js';

export interface ViewerOptions extends ArchiveServiceOptions {
  /** The path of the archive. */
  archive: string;
  /** By default, any free one. */
  port?: number;
}

export interface Viewer {
  /** The link to open. It holds the token, so whoever has it can read the archive. */
  readonly url: string;
  close(): Promise<void>;
}

const HOST = '127.0.0.1';
/** Any other name in `Host` means that a web page has pointed its own name at this computer. */
const LOCAL_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;
const MAX_BODY_BYTES = 64 * 1024;

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

function holdsToken(request: IncomingMessage, token: string): boolean {
  const bearer = /^Bearer (.+)$/i.exec(request.headers.authorization ?? '')?.[1];
  const offered = bearer ?? targetOf(request).query.get('token') ?? '';
  return timingSafeEqual(digest(offered), digest(token));
}

function refuseEntry(response: ServerResponse): void {
  response.writeHead(401, { 'Content-Type': 'text/plain; charset=utf-8' });
  response.end('This viewer opens only from the link that it printed when it started.\n');
}

function viewerHandler(
  service: ArchiveService,
  token: string,
  onError: ViewerOptions['onError'],
): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  const engine = createQueryEngine({ database: service.database, models: service.models, onError });
  service.attach(engine);
  const serveQuery = createQueryHandler(engine, {
    docsPath: false,
    cors: false,
    maxBodyBytes: MAX_BODY_BYTES,
  });
  return async (request, response) => {
    const { path } = targetOf(request);
    if (!LOCAL_HOST.test(request.headers.host ?? '')) {
      return sendError(
        response,
        new QueryError('forbidden', 'The viewer answers only at localhost.'),
      );
    }
    const isAllowed = holdsToken(request, token);
    if (!isAllowed && (path === '/' || path === '/index.html')) return refuseEntry(response);
    if (await service.servePage(request, response)) return;
    if (!isAllowed) {
      return sendError(response, new QueryError('unauthorized', 'The token is missing or wrong.'));
    }
    if (path.startsWith('/archive/')) return service.serveData(request, response);
    response.setHeader('Cache-Control', 'no-store');
    serveQuery(request, response);
  };
}

/** Serves an archive and its viewer on loopback, read-only, to whoever has the link. */
export async function startViewer(options: ViewerOptions): Promise<Viewer> {
  const { archive, port = 0, onError } = options;
  const service = await openArchiveService(archive, options);
  const token = randomBytes(24).toString('base64url');
  const server = createServer();
  try {
    const handle = viewerHandler(service, token, onError);
    server.on('request', (request, response) => {
      handle(request, response).catch((error: unknown) => {
        onError?.(error);
        sendError(response, new QueryError('internal_error', 'The request failed.'));
      });
    });
    await once(server.listen(port, HOST), 'listening');
  } catch (error) {
    await service.close();
    throw error;
  }
  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}/?token=${token}`,
    async close() {
      server.close();
      server.closeAllConnections();
      await service.close();
    },
  };
}

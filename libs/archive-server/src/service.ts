import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Archive, openArchive } from '@wakit/archive';
import { type ArchiveActivity, TimeZone, toWakitError } from '@wakit/contracts';
import {
  type Database,
  type ModelDefinition,
  type QueryEngine,
  QueryError,
} from '@wakit/query-spec';
import { openSqlite } from '@wakit/query-spec/sqlite';
import { localProvider, revalidate, StaticWeb } from '@wakit/static-web';
import { VIEWER_FOLDER } from '@wakit/viewer';
import { countActivity } from './activity.js';
import { sendMedia, sendThumbnail } from './media.js';
import { archiveModels } from './models.js';
import { fillRecords } from './records.js';
import { sendError, sendJson, targetOf } from './replies.js';

const PAGE_HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    ...['script', 'style', 'img', 'media', 'connect'].map((kind) => `${kind}-src 'self'`),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-DNS-Prefetch-Control': 'off',
};

const FILE_ROUTE = /^\/archive\/(media|thumbnails)\/(\d{1,15})$/;
const CACHED_CHARTS = 32;

/** The parts from which a server offers an archive. It checks no credentials: the server must. */
export interface ArchiveService {
  /** Read-only. Give it and `models` to `createQueryEngine`, and that engine to `attach`. */
  readonly database: Database;
  readonly models: ModelDefinition[];
  attach(engine: QueryEngine): void;
  /** Answers a GET or HEAD under `/archive/`: media, thumbnails, activity and the revision. */
  serveData(request: IncomingMessage, response: ServerResponse): Promise<void>;
  /** The viewer's files, which hold no data. False, with nothing sent, for any other path. */
  servePage(request: IncomingMessage, response: ServerResponse): Promise<boolean>;
  close(): Promise<void>;
}

export interface ArchiveServiceOptions {
  queryTimeoutMs?: number;
  /** Told the cause of each failure that clients see only as an internal error. */
  onError?: (error: unknown) => void;
}

class OpenService implements ArchiveService {
  readonly models: ModelDefinition[];
  readonly #charts = new Map<string, ArchiveActivity>();

  constructor(
    private readonly archive: Archive,
    readonly database: Database,
    private readonly page: StaticWeb,
    private readonly onError: ArchiveServiceOptions['onError'],
  ) {
    this.models = archiveModels(archive);
  }

  attach(engine: QueryEngine): void {
    fillRecords(engine, this.archive);
  }

  async serveData(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      await this.#route(request, response);
    } catch (thrown) {
      sendError(response, this.#explain(thrown));
    }
  }

  async servePage(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const isPage = /^\/(index\.html|viewer\.(js|css)|icon\.svg)?$/.test(targetOf(request).path);
    return isPage && this.page.serve(request, response);
  }

  async close(): Promise<void> {
    await Promise.all([this.page.close(), this.database.close()]);
    this.archive.close();
  }

  async #route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      throw new QueryError('invalid_method', 'An archive is served read-only.');
    }
    const { path, query } = targetOf(request);
    if (path === '/archive/revision')
      return sendJson(response, { revision: this.archive.revision() });
    if (path === '/archive/activity') return sendJson(response, await this.#activity(query));
    const [, kind, row] = FILE_ROUTE.exec(path) ?? [];
    const send = kind === 'media' ? sendMedia : sendThumbnail;
    if (kind && (await send(this.archive, Number(row), request, response))) return;
    throw new QueryError('not_found', 'The archive has no such file.');
  }

  async #activity(query: URLSearchParams): Promise<ArchiveActivity> {
    const zone = new TimeZone(query.get('tz') || 'UTC');
    const chat = query.get('chat') ?? '';
    if (!/^\d{0,15}$/.test(chat)) throw new QueryError('validation_error', '"chat" must be an id.');
    const key = `${this.archive.revision()} ${zone.name} ${chat}`;
    const activity =
      this.#charts.get(key) ??
      (await countActivity(this.archive, this.database, zone, chat ? Number(chat) : undefined));
    if (this.#charts.size >= CACHED_CHARTS) this.#charts.clear();
    this.#charts.set(key, activity);
    return activity;
  }

  #explain(thrown: unknown): QueryError {
    if (thrown instanceof QueryError) return thrown;
    const { code, message, remedy } = toWakitError(thrown);
    if (code === 'UNKNOWN_TIME_ZONE')
      return new QueryError('validation_error', message, { remedy });
    if (code === 'ARCHIVE_BUSY') {
      return new QueryError('query_error', 'An import is writing to the archive.', { status: 503 });
    }
    this.onError?.(thrown);
    return new QueryError('internal_error', 'The archive could not be read.');
  }
}

/** Opens an archive to be served. Throws `ArchiveError`. */
export async function openArchiveService(
  path: string,
  { queryTimeoutMs, onError }: ArchiveServiceOptions = {},
): Promise<ArchiveService> {
  const archive = openArchive(path);
  try {
    const page = new StaticWeb({ onError });
    const provider = await localProvider(VIEWER_FOLDER);
    page.mount({ urlPrefix: '/', provider, cachePolicy: revalidate(), headers: PAGE_HEADERS });
    return new OpenService(archive, await openSqlite(path, { queryTimeoutMs }), page, onError);
  } catch (error) {
    archive.close();
    throw error;
  }
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import { type CachePolicy, simpleCache } from './cache-policies.js';
import { StaticWebError } from './errors.js';
import {
  type StaticRequest,
  type StaticResponse,
  statusResponse,
  writeResponse,
} from './http/response.js';
import { type MIMEResolver, mimeResolver } from './mime.js';
import { answer, type Mount, type MountOptions } from './mount.js';
import { cleanName, pathOf, urlSegments } from './paths.js';
import type { Provider } from './providers/provider.js';
import { reloadAll } from './providers/reload.js';

const DEFAULT_CACHE_SECONDS = 172_800;
const WATCH_INTERVAL_MS = 500;

export interface StaticWebOptions {
  /** In seconds, for mounts with no cache policy. Default: 48 hours. */
  defaultCacheTime?: number;
  /** Types by extension, for mounts with no resolver of their own. */
  defaultMIMETypes?: Readonly<Record<string, string>>;
  /** Told of failures that no caller sees: in `handler`, and in reloads by `watch`. */
  onError?: (error: unknown) => void;
}

export type NodeHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: (error?: unknown) => void,
) => void;

interface Mounted {
  mount: Mount;
  segments: string[];
  watcher: NodeJS.Timeout | undefined;
}

/** Serves the files of several providers, each under its URL prefix. */
export class StaticWeb {
  /** Longest prefix first. */
  #mounts: Mounted[] = [];
  readonly #cachePolicy: CachePolicy;
  readonly #mimeResolver: MIMEResolver;
  readonly #onError: (error: unknown) => void;

  constructor(options: StaticWebOptions = {}) {
    const { defaultCacheTime = DEFAULT_CACHE_SECONDS } = options;
    if (defaultCacheTime < 0) {
      throw new StaticWebError('INVALID_OPTION', 'defaultCacheTime is negative.', {
        remedy: 'Give 0 to turn caching off.',
      });
    }
    this.#cachePolicy = simpleCache(defaultCacheTime);
    this.#mimeResolver = mimeResolver(options.defaultMIMETypes);
    this.#onError = options.onError ?? ((error) => console.error(error));
  }

  /** Throws `INVALID_OPTION` or `MOUNT_EXISTS`. */
  mount(options: MountOptions): void {
    const segments = options.urlPrefix.startsWith('/') && urlSegments(options.urlPrefix);
    if (!segments) {
      throw new StaticWebError('INVALID_OPTION', `"${options.urlPrefix}" is not a URL prefix.`, {
        remedy: 'Give a path that starts with /, such as /assets.',
      });
    }
    const urlPrefix = `/${segments.join('/')}`;
    if (this.listMounts().includes(urlPrefix)) {
      throw new StaticWebError('MOUNT_EXISTS', `Something is already mounted at ${urlPrefix}.`, {
        remedy: 'Choose another prefix, or chain the providers.',
      });
    }
    const { cachePolicy = this.#cachePolicy, mimeResolver = this.#mimeResolver } = options;
    this.#mounts.push({
      mount: { ...options, urlPrefix, cachePolicy, mimeResolver },
      segments,
      watcher: options.watch ? this.#watch(options.provider) : undefined,
    });
    this.#mounts.sort((a, b) => b.segments.length - a.segments.length);
  }

  /** Removes a mount and closes its provider. Throws `MOUNT_NOT_FOUND`. */
  async unmount(urlPrefix: string): Promise<void> {
    const found = this.#mounts.find(({ mount }) => mount.urlPrefix === `/${cleanName(urlPrefix)}`);
    if (!found) {
      throw new StaticWebError('MOUNT_NOT_FOUND', `Nothing is mounted at ${urlPrefix}.`, {
        remedy: 'listMounts() gives the prefixes in use.',
      });
    }
    this.#mounts = this.#mounts.filter((mounted) => mounted !== found);
    clearInterval(found.watcher);
    const { provider } = found.mount;
    if (!this.#mounts.some(({ mount }) => mount.provider === provider)) await provider.close();
  }

  /** The prefixes in use, sorted. */
  listMounts(): string[] {
    return this.#mounts.map(({ mount }) => mount.urlPrefix).sort();
  }

  /** Reloads every provider that can be. Throws `RELOAD_FAILED` with all the failures. */
  reload(): Promise<void> {
    return reloadAll(this.#mounts.map(({ mount }) => [mount.urlPrefix, mount.provider]));
  }

  async close(): Promise<void> {
    await Promise.all(this.listMounts().map((prefix) => this.unmount(prefix)));
  }

  /** The answer to a request, for any framework to send. Undefined if no mount matches. */
  async respond(request: StaticRequest, basePath = ''): Promise<StaticResponse | undefined> {
    const url = request.url ?? '/';
    const decoded = urlSegments(url);
    // A malformed path still belongs to the mount that it starts with.
    const all = decoded ?? pathOf(url).split('/').filter(Boolean);
    const segments = basePath ? all.slice(cleanName(basePath).split('/').length) : all;
    const found = this.#mounts.find((mounted) =>
      mounted.segments.every((segment, index) => segment === segments[index]),
    );
    if (!found) return undefined;
    if (!decoded) return statusResponse(400);
    return answer(found.mount, request, segments.slice(found.segments.length));
  }

  /** Sends the answer. Gives false, having written nothing, if no mount matches. */
  async serve(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const reply = await this.respond(request);
    if (reply) await writeResponse(response, reply);
    return reply !== undefined;
  }

  /** For `http.createServer`, Express and Connect. Other paths go to `next`, or else get 404. */
  readonly handler: NodeHandler = (request, response, next) => {
    this.serve(request, response).then(
      (served) => {
        if (served) return;
        if (next) next();
        else void writeResponse(response, statusResponse(404));
      },
      (error: unknown) => {
        if (next && !response.headersSent) return next(error);
        this.#onError(error);
        if (response.headersSent) response.destroy();
        else void writeResponse(response, statusResponse(500));
      },
    );
  };

  /** By polling, which unlike `fs.watch` survives renames, network drives and containers. */
  #watch(provider: Provider): NodeJS.Timeout {
    const check = async (): Promise<void> => {
      if (await provider.hasChanged?.()) await provider.reload?.();
    };
    let checking: Promise<void> | undefined;
    return setInterval(() => {
      checking ??= check()
        .catch(this.#onError)
        .finally(() => (checking = undefined));
    }, WATCH_INTERVAL_MS).unref();
  }
}

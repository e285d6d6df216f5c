import type { CachePolicy } from './cache-policies.js';
import type { FallbackStrategy } from './fallbacks.js';
import { acceptedEncodings } from './http/encodings.js';
import {
  addHeaders,
  fileResponse,
  type Headers,
  type StaticRequest,
  type StaticResponse,
  statusResponse,
} from './http/response.js';
import type { MIMEResolver } from './mime.js';
import { cleanName, extensionOf, isHidden, pathOf } from './paths.js';
import { type Provider, release, type StaticFile } from './providers/provider.js';

/** A build writes a file and its compressed siblings in any order, but close together. */
const SIBLING_SLACK_MS = 5000;

/** A failed look costs more than serving a small file, and a late sibling only saves bytes. */
const NO_SIBLING_MEMORY_MS = 1000;

/** For the files that a provider keeps in memory: when a request last found no sibling for one. */
const lastMisses = new WeakMap<StaticFile, { acceptEncoding: string; at: number }>();

export interface MountOptions {
  /** Starts with `/`. Matches whole segments, and is removed from the path. */
  urlPrefix: string;
  provider: Provider;
  cachePolicy?: CachePolicy;
  mimeResolver?: MIMEResolver;
  fallbackStrategy?: FallbackStrategy;
  /** Sent with every file. */
  headers?: Readonly<Record<string, string>>;
  /** Serves `.br` and `.gz` siblings to clients that accept them. Default: true. */
  precompressed?: boolean;
  /** Serves names that start with a dot. Default: false. */
  dotfiles?: boolean;
  /** Sends `/docs` to `/docs/`, so that relative links in its index work. Default: false. */
  redirectDirectories?: boolean;
  /** Reloads the provider when its source changes. Default: false. */
  watch?: boolean;
}

export type Mount = MountOptions & Required<Pick<MountOptions, 'cachePolicy' | 'mimeResolver'>>;

interface Found {
  name: string;
  file: StaticFile;
}

async function openFile({ provider }: Mount, name: string): Promise<Found | undefined> {
  const entry = await provider.open(name);
  return typeof entry === 'object' ? { name, file: entry } : undefined;
}

const indexOf = (folder: string): string => (folder ? `${folder}/index.html` : 'index.html');

async function findSubstitute(mount: Mount, name: string): Promise<Found | undefined> {
  const candidates = extensionOf(name) === '' ? [indexOf(name), `${name}.html`] : [];
  if (mount.fallbackStrategy?.shouldFallback(`/${name}`)) {
    candidates.push(cleanName(mount.fallbackStrategy.getFallbackPath(`/${name}`)));
  }
  for (const candidate of candidates) {
    const found = await openFile(mount, candidate);
    if (found) return found;
  }
  return undefined;
}

async function findCompressed(
  mount: Mount,
  { name, file }: Found,
  acceptEncoding: string,
): Promise<{ encoding: string; file: StaticFile } | undefined> {
  const miss = lastMisses.get(file);
  const isRecent = miss && performance.now() - miss.at < NO_SIBLING_MEMORY_MS;
  if (isRecent && miss.acceptEncoding === acceptEncoding) return undefined;

  for (const { name: encoding, suffix } of acceptedEncodings(acceptEncoding)) {
    const sibling = (await openFile(mount, name + suffix))?.file;
    // One that was left behind by an edit would hide the edit.
    const isStale = Number(file.modified) - Number(sibling?.modified) > SIBLING_SLACK_MS;
    if (sibling && !isStale) return { encoding, file: sibling };
    release(sibling);
  }
  lastMisses.set(file, { acceptEncoding, at: performance.now() });
  return undefined;
}

async function sendFound(
  mount: Mount,
  request: StaticRequest,
  found: Found,
): Promise<StaticResponse> {
  const { precompressed = true } = mount;
  const { 'accept-encoding': acceptEncoding, range } = request.headers;
  const path = `/${found.name}`;
  try {
    const headers: Headers = { 'content-type': mount.mimeResolver.getMIMEType(path) };
    if (precompressed) headers.vary = 'Accept-Encoding';
    addHeaders(headers, mount.cachePolicy.getCacheHeaders(path));
    addHeaders(headers, mount.headers);

    const mayCompress = precompressed && typeof acceptEncoding === 'string' && !range;
    const compressed = mayCompress && (await findCompressed(mount, found, acceptEncoding));
    if (!compressed) return fileResponse(request, found.file, headers);
    release(found.file);
    headers['content-encoding'] = compressed.encoding;
    return fileResponse(request, compressed.file, headers);
  } catch (error) {
    release(found.file);
    throw error;
  }
}

/** Relative, so that it holds behind a proxy and can never name another host. */
function slashRedirect(url: string): StaticResponse | undefined {
  const path = pathOf(url);
  if (path.endsWith('/')) return undefined;
  const query = url.includes('?') ? url.slice(url.indexOf('?')) : '';
  return statusResponse(302, { location: `.${path.slice(path.lastIndexOf('/'))}/${query}` });
}

/** Answers a request for the path `segments` within a mount. */
export async function answer(
  mount: Mount,
  request: StaticRequest,
  segments: readonly string[],
): Promise<StaticResponse> {
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    return statusResponse(405, { allow: 'GET, HEAD' });
  }
  if (!mount.dotfiles && segments.some(isHidden)) return statusResponse(404);

  const name = segments.join('/');
  const entry = await mount.provider.open(name);
  if (typeof entry === 'object') return sendFound(mount, request, { name, file: entry });

  const isDirectory = entry === 'directory';
  const redirect = isDirectory && mount.redirectDirectories && slashRedirect(request.url ?? '/');
  if (redirect) return redirect;
  const found = await (isDirectory ? openFile(mount, indexOf(name)) : findSubstitute(mount, name));
  return found ? sendFound(mount, request, found) : statusResponse(isDirectory ? 403 : 404);
}

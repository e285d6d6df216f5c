import type { ArchiveActivity, ArchivedMessage, QueryEnvelope } from '@wakit/contracts';
import { createClient } from '@wakit/query-client';

const TOKEN_KEY = 'wakit-token';

let token = new URLSearchParams(location.search).get('token') ?? sessionStorage.getItem(TOKEN_KEY);

export const hasToken = (): boolean => token !== null;

/** Kept for this tab only. */
export function setToken(typed: string): void {
  token = typed;
  sessionStorage.setItem(TOKEN_KEY, typed);
}

export const isUnauthorized = (error: Error): boolean => 'status' in error && error.status === 401;

const credentials = (): Record<string, string> =>
  token ? { authorization: `Bearer ${token}` } : {};

export const client = createClient({
  url: new URL('resolvespec', location.href).href,
  headers: credentials,
});

/** An image or a player cannot send a header, so its address carries the token. */
const withToken = (path: string): string =>
  token ? `${path}?${new URLSearchParams({ token })}` : path;

export const mediaUrl = ({ place }: ArchivedMessage): string =>
  withToken(`archive/media/${place.row}`);

export const thumbnailUrl = ({ place }: ArchivedMessage): string =>
  withToken(`archive/thumbnails/${place.row}`);

async function readJson<T>(path: string): Promise<T> {
  const response = await fetch(path, { headers: credentials() }).catch(() => {
    throw new Error('The server does not answer.');
  });
  if (response.ok) return (await response.json()) as T;
  const { status } = response;
  const body = (await response.json().catch(() => null)) as QueryEnvelope | null;
  const message = body?.success === false ? body.error.message : `The server answered ${status}.`;
  throw Object.assign(new Error(message), { status });
}

export async function readRevision(): Promise<number> {
  return (await readJson<{ revision: number }>('archive/revision')).revision;
}

export function readActivity(zone: string, chat = ''): Promise<ArchiveActivity> {
  return readJson(`archive/activity?${new URLSearchParams({ tz: zone, chat })}`);
}

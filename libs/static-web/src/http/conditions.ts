import type { IncomingHttpHeaders } from 'node:http';
import type { StaticFile } from '../providers/provider.js';

export interface ByteRange {
  start: number;
  /** Exclusive. */
  end: number;
}

const tags = (header: string): string[] => header.split(',').map((tag) => tag.trim());

/** HTTP dates have whole seconds. NaN fails every comparison, as an invalid date should. */
function secondsOf(date: Date | string | undefined): number {
  return Math.floor(new Date(date ?? NaN).getTime() / 1000);
}

/** The status that a request's conditions call for in place of the file, as RFC 9110 orders them. */
export function conditionalStatus(
  headers: IncomingHttpHeaders,
  { etag, modified }: StaticFile,
): 304 | 412 | undefined {
  const { 'if-match': match, 'if-unmodified-since': unmodifiedSince } = headers;
  if (match !== undefined) {
    if (!tags(match).some((tag) => tag === '*' || tag === etag)) return 412;
  } else if (unmodifiedSince && secondsOf(modified) > secondsOf(unmodifiedSince)) {
    return 412;
  }

  const { 'if-none-match': noneMatch, 'if-modified-since': modifiedSince } = headers;
  if (noneMatch !== undefined) {
    const isCurrent = tags(noneMatch).some((tag) => ['*', etag, `W/${etag}`].includes(tag));
    return isCurrent ? 304 : undefined;
  }
  return modifiedSince && secondsOf(modified) <= secondsOf(modifiedSince) ? 304 : undefined;
}

/** The part asked for. Undefined means the whole file, which also answers several ranges. */
export function requestedRange(
  headers: IncomingHttpHeaders,
  { size, etag, modified }: StaticFile,
): ByteRange | 'unsatisfiable' | undefined {
  const { range, 'if-range': ifRange } = headers;
  if (range === undefined) return undefined;
  if (ifRange !== undefined && ifRange !== etag && ifRange !== modified?.toUTCString()) {
    return undefined;
  }
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(range) ?? [];
  if (!first && !last) return undefined;
  const start = first ? Number(first) : Math.max(size - Number(last), 0);
  const end = first && last ? Math.min(Number(last) + 1, size) : size;
  return start < end ? { start, end } : 'unsatisfiable';
}

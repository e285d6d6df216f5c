import { posix } from 'node:path';

const FORBIDDEN_IN_SEGMENT = /[/\\\0]/;

/**
 * A request target's decoded segments, with `.` and `..` resolved.
 * Undefined if it is badly encoded, or hides a separator or NUL in a segment.
 */
export function urlSegments(url: string): string[] | undefined {
  const segments: string[] = [];
  for (let segment of pathOf(url).split('/')) {
    try {
      if (segment.includes('%')) segment = decodeURIComponent(segment);
    } catch {
      return undefined;
    }
    if (FORBIDDEN_IN_SEGMENT.test(segment)) return undefined;
    if (segment === '..') segments.pop();
    else if (segment !== '' && segment !== '.') segments.push(segment);
  }
  return segments;
}

/** A request target without its query, and without the origin that a proxy's client sends. */
export function pathOf(url: string): string {
  const queryStart = url.indexOf('?');
  const path = queryStart < 0 ? url : url.slice(0, queryStart);
  return path.startsWith('/') ? path : path.replace(/^\w+:\/\/[^/]*/, '');
}

/** A file's name as providers take it: relative, with no `.`, `..` or outer slashes. */
export function cleanName(name: string): string {
  return posix.normalize(`/${name}`).replace(/^\/|\/$/g, '');
}

/** `.well-known` is the one dotted name that is meant to be public. */
export function isHidden(segment: string): boolean {
  return segment.startsWith('.') && segment !== '.well-known';
}

/** In lower case and without its dot; empty if there is none. */
export function extensionOf(path: string): string {
  return posix.extname(path).slice(1).toLowerCase();
}

/** An extension as people list it, in the form that `extensionOf` gives. */
export function cleanExtension(extension: string): string {
  return extension.trim().replace(/^\./, '').toLowerCase();
}

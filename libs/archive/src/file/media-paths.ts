import { dirname, relative, resolve, sep } from 'node:path';

// Files are stored relative to the archive, so that the two can be moved together.

export function toStoredPath(archivePath: string, file: string): string {
  return relative(dirname(archivePath), file).replaceAll(sep, '/');
}

export function fromStoredPath(archivePath: string, stored: string): string {
  return resolve(dirname(archivePath), stored);
}

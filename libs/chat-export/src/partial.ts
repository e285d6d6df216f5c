import { randomBytes } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';

/** True for the names under which wakit keeps unfinished work. */
export function isPartial(name: string): boolean {
  return /^\.wakit-(partial|scratch)-/.test(name);
}

/** A name for unfinished output in `folder`. */
export function partialPath(folder: string): string {
  mkdirSync(folder, { recursive: true });
  return join(folder, `.wakit-partial-${randomBytes(6).toString('hex')}`);
}

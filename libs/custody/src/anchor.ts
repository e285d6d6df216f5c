import { resolve } from 'node:path';
import { formatCount } from '@wakit/contracts';
import type { Findings } from './check-chain.js';
import { expectedFiles } from './ledger.js';
import type { Place } from './place.js';
import type { VerifiedChain } from './types.js';

/**
 * If the chain has an entry with this hash, holds the files to what they were at that entry.
 * Anyone can add an entry, so a later one cannot vouch for a change.
 */
export function checkAnchor(
  place: Place,
  { log, entries, files }: VerifiedChain,
  hash: string,
  { problems, notes }: Findings,
): boolean {
  const anchored = entries.slice(0, entries.findIndex((entry) => entry.hash === hash) + 1);
  if (anchored.length === 0) return false;

  const then = new Map(expectedFiles(place, anchored).map((file) => [file.path, file.sha256]));
  for (const { path, held, sha256, sequence } of files) {
    if (!held || sha256 === (then.get(path) ?? sha256)) continue;
    const detail = `entry ${sequence} gives it other content than it had at the noted hash`;
    problems.push({ kind: 'changed', path: resolve(place.base, path), detail });
  }
  const later = entries.length - anchored.length;
  if (later > 0) {
    const count = formatCount(later, 'later entry', 'later entries');
    notes.push(`${log} has ${count}, which the noted hash does not cover.`);
  }
  return true;
}

import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { checkChain, type ReportProgress } from './check-chain.js';
import { CustodyError } from './errors.js';
import { filesUnder, statIfPresent } from './files.js';
import { filePlace, findLoggedFolder, type Place, placeOfLog } from './place.js';
import type { Problem, Verification, VerifiedChain } from './types.js';

export interface VerifyOptions {
  /** A chain hash noted down earlier. Some entry must have it, which exposes a rewritten log. */
  head?: string;
  onProgress?: ReportProgress;
}

interface Scope {
  places: Place[];
  /** Every file that a log must account for. */
  present: string[];
}

async function scopeOfFolder(folder: string): Promise<Scope> {
  const present: string[] = [];
  for await (const path of filesUnder(folder)) present.push(path);
  return { places: present.flatMap((path) => placeOfLog(path) ?? []), present };
}

async function findScope(target: string): Promise<Scope> {
  const path = placeOfLog(target)?.subject ?? target;
  if (await statIfPresent(filePlace(path).log)) return { places: [filePlace(path)], present: [] };

  const isFolder = (await stat(path)).isDirectory();
  const folder = (await findLoggedFolder(path)) ?? (isFolder ? path : undefined);
  const scope = folder === undefined ? undefined : await scopeOfFolder(folder);
  if (scope?.places.length) return scope;
  throw new CustodyError('CUSTODY_NO_LOG', `${path} has no custody log.`, {
    kind: 'verification',
    remedy: 'A folder keeps custody.jsonl inside it, and a file FILE.custody.jsonl beside it.',
  });
}

function unaccountedFor({ places, present }: Scope, chains: VerifiedChain[]): Problem[] {
  const known = new Set<string | undefined>();
  for (const place of places) {
    known.add(place.log).add(place.sums);
    // Merely reading a database leaves these. A journal with content is reported with its chain.
    if (!place.sums) known.add(`${place.subject}-shm`).add(`${place.subject}-wal`);
  }
  for (const { log, files } of chains) {
    for (const file of files) known.add(resolve(dirname(log), file.path));
  }
  return present
    .filter((path) => !known.has(path))
    .map((path) => ({ kind: 'appeared', path, detail: 'no entry records it' }));
}

/**
 * Checks a file against its log, or a folder against every log in it. For a path inside an
 * acquisition it checks the whole acquisition. It writes nothing.
 * Throws `CUSTODY_NO_LOG` if there is no log; every other failure is among the `problems`.
 */
export async function verifyCustody(
  target: string,
  { head, onProgress }: VerifyOptions = {},
): Promise<Verification> {
  const scope = await findScope(resolve(target));
  const findings: Pick<Verification, 'problems' | 'notes'> = { problems: [], notes: [] };
  const chains: VerifiedChain[] = [];
  for (const place of scope.places) chains.push(await checkChain(place, findings, onProgress));

  const allHold = chains.every((chain) => chain.head !== null);
  const problems = findings.problems.concat(allHold ? unaccountedFor(scope, chains) : []);
  if (head !== undefined) {
    const anchor = head.trim().toLowerCase();
    if (!chains.some((chain) => chain.entries.some((entry) => entry.hash === anchor))) {
      const detail = `no entry has the hash ${anchor}: this is another log, or it was rewritten`;
      problems.push({ kind: 'chain', path: resolve(target), detail });
    }
  }
  return { ok: problems.length === 0, chains, problems, notes: findings.notes };
}

import { dirname, resolve } from 'node:path';
import { checkAnchor } from './anchor.js';
import { checkChain, type Findings, type ReportProgress } from './check-chain.js';
import { Scope } from './scope.js';
import type { Problem, Verification, VerifiedChain } from './types.js';

export interface VerifyOptions {
  /** A chain hash noted down earlier. Some entry must have it, and its files must be as then. */
  head?: string;
  onProgress?: ReportProgress;
}

const startOf = (chain: VerifiedChain): string => chain.entries[0]?.time ?? '';

function unaccountedFor({ places, present }: Scope, chains: VerifiedChain[]): Problem[] {
  const known = new Set<string | undefined>();
  for (const place of places.values()) {
    known.add(place.log).add(`${place.log}.lock`).add(place.sums);
    // Merely reading a database leaves these. A journal with content is reported with its chain.
    if (!place.sums) known.add(`${place.subject}-shm`).add(`${place.subject}-wal`);
  }
  for (const { log, files } of chains) {
    for (const file of files) known.add(resolve(dirname(log), file.path));
  }
  return [...present]
    .filter((path) => !known.has(path))
    .map((path) => ({ kind: 'appeared', path, detail: 'no entry records it' }));
}

/**
 * Checks a file against its log, or a folder against every log in it. For a path inside an
 * acquisition it checks the whole acquisition, and it follows sources to their own logs.
 * It writes nothing.
 * Throws `CUSTODY_NO_LOG` if there is no log; every other failure is among the `problems`.
 */
export async function verifyCustody(
  target: string,
  { head, onProgress }: VerifyOptions = {},
): Promise<Verification> {
  const scope = await Scope.of(resolve(target));
  const anchor = head?.trim().toLowerCase();
  const findings: Findings = { problems: [], notes: [] };
  const chains: VerifiedChain[] = [];
  let isAnchored = false;
  for (const place of scope.places.values()) {
    const chain = await checkChain(place, findings, onProgress);
    chains.push(chain);
    if (anchor !== undefined && checkAnchor(place, chain, anchor, findings)) isAnchored = true;
    await scope.addSourcesOf(chain);
  }
  chains.sort((a, b) => startOf(a).localeCompare(startOf(b)));

  const allHold = chains.every((chain) => chain.head !== null);
  const problems = findings.problems.concat(allHold ? unaccountedFor(scope, chains) : []);
  if (anchor !== undefined && !isAnchored) {
    const detail = `no entry has the hash ${anchor}: this is another log, or it was rewritten`;
    problems.push({ kind: 'chain', path: resolve(target), detail });
  }
  return { ok: problems.length === 0, chains, problems, notes: findings.notes };
}

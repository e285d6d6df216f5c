import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { appendCustody, type CustodyStep, verifyCustody } from '../index.js';

export function step(details: Partial<CustodyStep> = {}): CustodyStep {
  return { action: 'acquire', tool: 'test 1.0', command: ['test'], ...details };
}

export function write(path: string, content: string): string {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** A folder of two files, with an entry for each. */
export async function acquisition() {
  const folder = join(tempFolder(), 'phone');
  const first = write(join(folder, 'Databases/first'), 'abc');
  await appendCustody(folder, step({ case: 'Müller', outputs: [{ path: first, origin: '/a' }] }));
  const second = write(join(folder, 'Media/second'), 'two');
  const { hash } = await appendCustody(folder, step({ outputs: [{ path: second }] }));
  const log = join(folder, 'custody.jsonl');
  const lines = readFileSync(log, 'utf8').split(/(?<=\n)/);
  return { folder, first, second, log, lines, hash };
}

export async function problemsOf(target: string, head?: string) {
  const { problems } = await verifyCustody(target, { head });
  return problems.map(({ kind, path }) => `${kind} ${basename(path)}`);
}

import { chmodSync, cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const made: string[] = [];

process.once('exit', removeTempFolders);

/** A new empty folder, removed when the test file or process ends. */
export function tempFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'wakit-test-'));
  made.push(folder);
  return folder;
}

export function removeTempFolders(): void {
  for (const folder of made.splice(0)) rmSync(folder, { recursive: true, force: true });
}

/** Whether the public samples are here. Use as `describe.skipIf(!hasSamples())`. */
export function hasSamples(): boolean {
  const found = existsSync(process.env.WAKIT_SAMPLES ?? '');
  if (!found) console.warn('Skipping tests of the public samples: set WAKIT_SAMPLES to run them.');
  return found;
}

/** A writable copy of one folder of the public samples, such as `android-modern`. */
export function copySamples(name: string): string {
  const folder = tempFolder();
  cpSync(join(process.env.WAKIT_SAMPLES ?? '', name), folder, { recursive: true });
  chmodSync(folder, 0o700);
  for (const file of readdirSync(folder)) chmodSync(join(folder, file), 0o600);
  return folder;
}

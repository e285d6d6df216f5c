import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { WORKSPACE_ROOT } from '@wakit/test-support';

/** Packs every package once, for all the tests of installing. */
export default function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), 'wakit-tarballs-'));
  execFileSync('npm', ['run', 'tarballs', '--', folder], { cwd: WORKSPACE_ROOT, stdio: 'pipe' });
  project.provide('tarballs', folder);
  return () => rmSync(folder, { recursive: true });
}

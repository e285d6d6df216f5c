// Installs and builds whatever is missing or stale, so that a fresh clone needs nothing but Node.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { BUILD_STAMP, packagesIn, root, run } from './workspace.js';

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function isStale({ folder, manifest }) {
  if (!manifest.scripts?.build) return false;
  if (!existsSync(join(folder, 'dist'))) return true;
  const builtAt = modifiedAt(BUILD_STAMP);
  return readdirSync(join(folder, 'src'), { recursive: true })
    .filter((file) => !file.includes('.test.'))
    .some((file) => modifiedAt(join(folder, 'src', file)) > builtAt);
}

const installedAt = modifiedAt(join(root, 'node_modules/.package-lock.json'));
if (installedAt < modifiedAt(join(root, 'package-lock.json'))) {
  console.error('Installing dependencies. The first time, this can take a few minutes.');
  const env = { JOBS: 'max', ...process.env };
  run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund'], {
    env,
    shell: process.platform === 'win32',
  });
}
if (packagesIn('libs', 'apps', 'tools').some(isStale)) await import('./build.js');

// Installs and builds whatever is missing or stale, so that a fresh clone needs nothing but Node.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { BUILD_STAMP, modifiedAt, npm, packagesIn, root } from './workspace.js';

function mustInstall() {
  if (!existsSync(join(root, 'node_modules/nx'))) return true;
  // `prepare` also runs at the end of each install, which must not start another.
  if (process.env.npm_lifecycle_event === 'prepare') return false;
  const installedAt = modifiedAt(join(root, 'node_modules/.package-lock.json'));
  return installedAt < modifiedAt(join(root, 'package-lock.json'));
}

function isStale({ folder, manifest }) {
  if (!manifest.scripts?.build) return false;
  if (!existsSync(join(folder, 'dist'))) return true;
  const builtAt = modifiedAt(BUILD_STAMP);
  return readdirSync(join(folder, 'src'), { recursive: true })
    .filter((file) => !/\.test\.|testing/.test(file))
    .some((file) => modifiedAt(join(folder, 'src', file)) > builtAt);
}

if (mustInstall()) {
  console.error('Installing dependencies. The first time, this can take a few minutes.');
  // An outer npm hands its own flags down.
  const here = ['--global=false', '--dry-run=false', `--prefix=${root}`];
  npm('ci', ...here, '--include=dev', '--no-audit', '--no-fund', '--loglevel=error');
}
if (!existsSync(join(root, 'dist')) || packagesIn('libs', 'apps', 'tools').some(isStale)) {
  await import('./build.js');
}

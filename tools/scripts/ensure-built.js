// Installs and builds whatever is missing or stale, so that a fresh clone needs nothing but Node.
import { join } from 'node:path';
import { modifiedAt, npm, root } from './workspace.js';

const installedAt = modifiedAt(join(root, 'node_modules/.package-lock.json'));
if (installedAt < modifiedAt(join(root, 'package-lock.json'))) {
  console.error('Installing dependencies. The first time, this can take a few minutes.');
  npm('ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error');
}
await import('./build-if-stale.js');

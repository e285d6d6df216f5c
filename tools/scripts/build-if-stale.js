import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { BUILD_STAMP, modifiedAt, packagesIn, root } from './workspace.js';

function isStale({ folder, manifest }) {
  if (!manifest.scripts?.build) return false;
  if (!existsSync(join(folder, 'dist'))) return true;
  const builtAt = modifiedAt(BUILD_STAMP);
  return readdirSync(join(folder, 'src'), { recursive: true })
    .filter((file) => !file.includes('.test.'))
    .some((file) => modifiedAt(join(folder, 'src', file)) > builtAt);
}

if (!existsSync(join(root, 'dist')) || packagesIn('libs', 'apps', 'tools').some(isStale)) {
  await import('./build.js');
}

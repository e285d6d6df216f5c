import { cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILD_STAMP, nx, packagesIn, root } from './workspace.js';

/**
 * The root package carries its workspaces as plain copies, where Node finds them by name.
 * `bundleDependencies` would also pack all that they depend on, native and GPL code included.
 */
function assembleRootPackage() {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  for (const { folder, manifest } of packagesIn('libs', 'apps')) {
    for (const part of ['package.json', 'bin', 'dist']) {
      if (!existsSync(join(folder, part))) continue;
      cpSync(join(folder, part), join(root, 'dist/node_modules', manifest.name, part), {
        recursive: true,
        filter: (file) => !/\.(d\.ts|tsbuildinfo)$/.test(file),
      });
    }
  }
}

nx('run-many', '-t', 'build', '--output-style=static-failures-only');
assembleRootPackage();
writeFileSync(BUILD_STAMP, '');

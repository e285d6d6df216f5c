// Usage: node tools/scripts/new-package.js libs/NAME "What it is for."
import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readJson, root } from './workspace.js';

const [path, description] = process.argv.slice(2);
const [group, name] = path.split('/');
const folder = join(root, path);
const { version, license, engines } = readJson(join(root, 'package.json'));
const isTool = group === 'tools';

const manifest = {
  name: `@wakit/${name}`,
  version,
  description,
  ...(isTool ? { private: true } : { license, engines, files: ['dist', '!dist/.tsbuildinfo'] }),
  type: 'module',
  exports: { '.': { types: './dist/index.d.ts', default: './dist/index.js' } },
  scripts: { build: 'tsc', typecheck: 'tsc --noEmit' },
  dependencies: name === 'contracts' ? {} : { '@wakit/contracts': `^${version}` },
  nx: { tags: [{ libs: `lib:${name}`, apps: 'app', tools: 'tool' }[group]] },
};

mkdirSync(join(folder, 'src'), { recursive: true });
writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`, {
  flag: 'wx',
});
writeFileSync(join(folder, 'tsconfig.json'), '{ "extends": "../../tsconfig.base.json" }\n');
if (!isTool) copyFileSync(join(root, 'LICENSE'), join(folder, 'LICENSE'));
mkdirSync(join(root, 'node_modules/@wakit'), { recursive: true });
symlinkSync(join('../..', path), join(root, 'node_modules/@wakit', name), 'junction');

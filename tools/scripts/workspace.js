import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Its modification time is that of the last whole build. */
export const BUILD_STAMP = join(root, 'node_modules/.wakit-built');

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

export const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** The packages under the given top-level folders, with their manifests. */
export function packagesIn(...groups) {
  return groups
    .flatMap((group) => readdirSync(join(root, group)).map((name) => join(root, group, name)))
    .filter((folder) => existsSync(join(folder, 'package.json')))
    .map((folder) => ({ folder, manifest: readJson(join(folder, 'package.json')) }));
}

/** Runs a step with its output on stderr, so that stdout stays the product's. Exits if it fails. */
function run(command, args, options = {}) {
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

/** Runs the command-line program of an installed package. */
export function runTool(name, args, options) {
  const folder = join(root, 'node_modules', name);
  const { bin } = readJson(join(folder, 'package.json'));
  run(process.execPath, [join(folder, bin[name] ?? bin), ...args], options);
}

export function nx(...args) {
  const env = { ...process.env, NX_DAEMON: 'false', NX_NO_CLOUD: 'true', NX_TUI: 'false' };
  runTool('nx', args, { env });
}

export function npm(...args) {
  const env = { JOBS: 'max', ...process.env };
  // Through its script where possible, since on Windows `npm` itself needs a shell.
  const script = env.npm_execpath?.endsWith('npm-cli.js') && env.npm_execpath;
  if (script) run(process.execPath, [script, ...args], { env });
  else run('npm', args, { env });
}

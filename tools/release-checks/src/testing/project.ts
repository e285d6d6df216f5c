import { execFile } from 'node:child_process';
import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { tempFolder, WORKSPACE_ROOT } from '@wakit/test-support';
import { inject } from 'vitest';

const SQLITE_ADDON = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';

export function tarballOf({ name, version }) {
  return join(inject('tarballs'), `${name.replace('@wakit/', 'wakit-')}-${version}.tgz`);
}

/** `npm run` passes its own project on through these, which would point back at the checkout. */
const OUTSIDE_ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|INIT_CWD|NODE_PATH)/.test(name),
  ),
);

/** Runs a program in a project and returns its stdout. A failure carries all that it printed. */
export async function runIn(project, program, args, env = OUTSIDE_ENV) {
  const { stdout } = await promisify(execFile)(program, args, { cwd: project, env }).catch(
    (error) => Promise.reject(new Error(`${error.message}\n${error.stdout}`)),
  );
  return stdout;
}

/** An empty project with these installed. Without `scripts`, the checkout's addon spares a compile. */
export async function projectWith(specs, { scripts = false } = {}) {
  const project = tempFolder();
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  const flags = ['--prefer-offline', '--no-audit', '--no-fund', `--ignore-scripts=${!scripts}`];
  await runIn(project, 'npm', ['install', ...flags, ...specs]);
  if (!scripts && existsSync(join(project, 'node_modules/better-sqlite3'))) {
    cpSync(join(WORKSPACE_ROOT, SQLITE_ADDON), join(project, SQLITE_ADDON));
  }
  return project;
}

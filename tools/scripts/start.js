// `npm start` shows the demo; `npm start -- ARGS` runs wakit-forensic.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import './ensure-built.js';
import { root } from './workspace.js';

/** npm runs scripts at the root, but the user's paths are relative to where they typed. */
const cwd = process.env.INIT_CWD ?? process.cwd();

function forensic(...args) {
  const launcher = join(root, 'apps/forensic-cli/bin/wakit-forensic.js');
  const { status } = spawnSync(process.execPath, [launcher, ...args], { cwd, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

async function showDemo() {
  const { writeDemo } = await import('@wakit/fixtures');
  const folder = join(root, 'demo');
  const [phone, archive, html] = ['phone', 'demo.wakit', 'html'].map((name) =>
    relative(cwd, join(folder, name)),
  );
  rmSync(folder, { recursive: true, force: true });
  const { key } = await writeDemo(join(folder, 'phone'));

  console.log(`Made two encrypted backups of an imaginary phone in ${phone}. Importing them:\n`);
  forensic('import', phone, '--key', key, '--no-save-key', '--archive', archive);
  forensic('export', '--archive', archive, '--format', 'html', '-o', html);
  console.log(`
Read the chats in ${join(html, 'index.html')}, or try:
  npm start -- view --archive ${archive}
  npm start -- search ridge --archive ${archive}
  npm start -- diff --archive ${archive}
`);
  if (process.stdin.isTTY && process.stdout.isTTY) forensic('view', '--archive', archive);
}

// Ctrl-C is for the command, which cleans up before it exits.
process.on('SIGINT', () => undefined);
if (process.argv.length > 2) forensic(...process.argv.slice(2));
else await showDemo();

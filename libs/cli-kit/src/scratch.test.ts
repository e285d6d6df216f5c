import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { createScratchFolder, sweepScratchFolders, withScratchFolder } from './scratch.js';

let folder: string;
beforeEach(() => {
  folder = tempFolder();
  vi.stubEnv('TMPDIR', tempFolder());
});
afterEach(() => vi.unstubAllEnvs());

/** Another process, which holds a scratch file until it gets a line on stdin. */
async function startOwner(onInput = '') {
  const script = `
    import { writeFileSync } from 'node:fs';
    import { createScratchFolder } from '${new URL('../dist/index.js', import.meta.url)}';
    const { path } = createScratchFolder(process.argv[1]);
    writeFileSync(path + '/plaintext', 'secret');
    process.stdin.on('data', () => { ${onInput} });
    process.stdout.write(path);`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script, join(folder, 'out')]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const exited = once(child, 'exit');
  const [path] = await once(child.stdout.setEncoding('utf8'), 'data');
  return { child, path, exited };
}

it('lends a private folder beside the output, and takes it back after a failure', async () => {
  const listeners = process.listenerCount('SIGINT');
  const failing = withScratchFolder(join(folder, 'out'), (path) => {
    expect([dirname(path), statSync(path).mode & 0o777]).toEqual([folder, 0o700]);
    writeFileSync(join(path, 'plaintext'), 'secret');
    throw new Error('Failed');
  });
  await expect(failing).rejects.toThrow('Failed');
  expect([readdirSync(folder), process.listenerCount('SIGINT')]).toEqual([[], listeners]);
});

it('names the folder that the user knows when it cannot be written', () => {
  expect(() => createScratchFolder(join(folder, 'gone/out'))).toThrow(/\/gone$/);
});

it.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
  'cleans up on %s, and still dies of it',
  async (signal) => {
    const { child, exited } = await startOwner();
    child.kill(signal);
    expect([await exited, readdirSync(folder)]).toEqual([[null, signal], []]);
  },
);

it('cleans up after an uncaught error', async () => {
  const { child, exited } = await startOwner('throw new Error()');
  child.stdin.write('\n');
  expect([await exited, readdirSync(folder)]).toEqual([[1, null], []]);
});

it("sweeps a killed process's folder, and never a live one's", async () => {
  const { child, path, exited } = await startOwner();
  sweepScratchFolders();
  expect(readdirSync(path)).toEqual(['plaintext']);
  child.kill('SIGKILL');
  await exited;
  expect(readdirSync(path)).toEqual(['plaintext']);
  sweepScratchFolders();
  expect(readdirSync(folder)).toEqual([]);
});

it("sweeps unlisted leftovers next to a new folder, but not another machine's", () => {
  const ours = createScratchFolder(join(folder, 'out'));
  ours.remove();
  const deadPid = spawnSync('true').pid;
  const leftover = basename(ours.path).replace(`-${process.pid}-`, `-${deadPid}-`);
  const foreign = leftover.replace(/scratch-\w+/, 'scratch-0');
  for (const name of [leftover, foreign]) mkdirSync(join(folder, name));
  createScratchFolder(join(folder, 'out')).remove();
  expect([leftover, foreign].map((name) => existsSync(join(folder, name)))).toEqual([false, true]);
});

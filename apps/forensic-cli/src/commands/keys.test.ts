import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasProgram, LAUNCHERS } from '@wakit/test-support';
import { expect, it } from 'vitest';
import { KEY, OTHER_KEY, workplace } from '../keys/testing/workplace.js';

it('adds, lists and removes keys, without showing them or removing several by accident', async () => {
  const here = workplace();
  for (const key of [KEY, OTHER_KEY]) {
    await here.run(['keys', 'add', key.toHex(), '--device', 'R58', '--package', 'business']);
  }
  const { stdout } = await here.run(['keys', 'list']);
  expect(stdout).toMatch(new RegExp(`${KEY.fingerprint} +64-digit +R58 +com.whatsapp.w4b`));
  expect(stdout).not.toContain(KEY.toHex());
  expect(await here.run(['keys', 'remove', '--device', 'R58'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--all'),
  });
  await here.run(['keys', 'remove', KEY.fingerprint.slice(0, 8)]);
  expect(await here.savedKeys()).toMatchObject([{ fingerprint: OTHER_KEY.fingerprint }]);
});

it('moves keys to another home under a passphrase', async () => {
  const [from, to] = [workplace(), workplace()];
  await from.run(['keys', 'add', '--key', KEY.toHex(), '--device', 'R58']);
  const file = from.path('keys.json');
  expect(await from.run(['keys', 'export', '-o', file])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--plain'),
  });
  const env = { WAKIT_KEY_EXPORT_PASSPHRASE: 'open sesame' };
  await from.run(['keys', 'export', '-o', file], env);
  expect(readFileSync(file, 'utf8')).not.toContain(KEY.toHex());
  await to.run(['keys', 'import', file], env);
  expect(await to.savedKeys()).toMatchObject([{ fingerprint: KEY.fingerprint, device: 'R58' }]);
});

it.runIf(process.platform === 'linux')(
  "finds the older tool's keys where it keeps them",
  async () => {
    const here = workplace();
    const folder = join(here.env.HOME, '.config/WhatsAppForensicTool');
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      join(folder, 'keys.json'),
      JSON.stringify({ R58: { 'com.whatsapp': KEY.toHex() } }),
    );
    expect((await here.run(['keys', 'import'])).stdout).toContain('Imported 1 key');
    await here.backup('loose');
    expect((await here.run(['decrypt', 'loose'])).code).toBe(0);
  },
);

it('locks the store with a passphrase', async () => {
  const here = workplace();
  const env = { WAKIT_KEY_STORE_PASSPHRASE: 'open sesame' };
  await here.run(['keys', 'add', KEY.toHex()]);
  await here.run(['keys', 'protect', 'passphrase'], env);
  expect(await here.run(['keys', 'list'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('WAKIT_KEY_STORE_PASSPHRASE'),
  });
  expect(await here.savedKeys(env)).toHaveLength(1);
});

const hasKeyring = () =>
  hasProgram('gnome-keyring-daemon', 'gnome-keyring') && hasProgram('dbus-run-session', 'dbus');

it.runIf(process.platform === 'linux' && hasKeyring())(
  'uses a real keyring where there is one',
  async () => {
    const here = workplace();
    const env = { ...here.env, WAKIT_KEY_STORE_PROTECTION: '', WAKIT_KEY: KEY.toHex() };
    const script = `
    printf login | gnome-keyring-daemon --foreground --unlock --components=secrets >&2 &
    trap "kill $!" EXIT
    until dbus-send --session --print-reply --dest=org.freedesktop.DBus / \\
      org.freedesktop.DBus.NameHasOwner string:org.freedesktop.secrets | grep -q true; do sleep 0.05; done
    "$0" "$1" keys add && "$0" "$1" keys list 2>&1`;
    const args = ['--', 'sh', '-c', script, process.execPath, LAUNCHERS['wakit-forensic']];
    const output = execFileSync('dbus-run-session', args, {
      env,
      encoding: 'utf8',
      stdio: 'pipe',
      timeout: 100_000,
    });
    expect(output).toMatch(
      new RegExp(`${KEY.fingerprint} +64-digit[^]*protected by the system keyring`),
    );
    expect(await here.run(['keys', 'list'])).toMatchObject({
      code: 5,
      stderr: expect.stringContaining('keyring cannot be used'),
    });
  },
);

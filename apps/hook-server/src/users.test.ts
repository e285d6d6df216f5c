import { freePort, runCommand } from '@wakit/test-support';
import { expect, it } from 'vitest';
import { Daemon, receiver } from './testing/daemon.js';

it('lets an admin set a user up, and that user look after a hook, a key and a password', async () => {
  const endpoint = await receiver();
  const daemon = new Daemon(await freePort());
  await daemon.cli('init', '--port', String(daemon.port));
  await daemon.start(['serve']);
  const run = (line: string, input?: string | Buffer) =>
    runCommand('wakit-hooks', line.split(' '), { cwd: daemon.folder, env: daemon.env, input });
  // The admin's key is in the folder's settings file, and must not count for these.
  const asOlive = (line: string, input?: string) =>
    run(`--username olive --password first-password ${line}`, input);

  expect(await run('users add olive')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--password-stdin'),
  });
  expect((await run('users delete olive')).stderr).toContain("unknown command 'delete'");
  const savedOnWindows = Buffer.from('\ufefffirst-password\r\n', 'utf16le');
  expect((await run('users add Olive --password-stdin', savedOnWindows)).stdout).toBe(
    'Added the user olive (operator).\n',
  );

  await asOlive(`hooks add --id hers --url ${endpoint.url}`);
  expect((await asOlive('hooks test')).stderr).toContain('--allow-private');
  await run('hooks update hers --allow-private');
  expect((await asOlive('hooks test')).stdout).toMatch(/^hers: POST \S+ answered 200 in \d+ ms\n$/);

  const { id, key } = JSON.parse((await asOlive('keys add --label CRM --json')).stdout);
  expect((await asOlive('users password olive --password-stdin', 'second-password')).code).toBe(0);
  await run('users role olive read-only');
  expect((await run(`--auth-key ${key} whoami`)).stdout).toBe('olive (read-only)\n');
  await run(`keys revoke ${id}`);
  expect((await run(`--auth-key ${key} whoami`)).code).toBe(2);

  expect((await run('audit --user olive')).stdout).toMatch(
    /password\.change +done[^]*hook\.add +hers +done/,
  );
  expect(daemon.service.output()).not.toMatch(/-password|wakit_key_/);
});

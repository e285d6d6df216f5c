import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort, hasProgram, isolatedEnv, runCommand, tempFolder } from '@wakit/test-support';
import { Webhook } from 'standardwebhooks';
import { describe, expect, it } from 'vitest';
import { Daemon, receiver } from './testing/daemon.js';

describe.skipIf(!hasProgram('curl'))("a WhatsHooked user's", () => {
  it('config, server command, curl lines and client commands work', async () => {
    const endpoint = await receiver();
    const daemon = new Daemon(await freePort());
    daemon.configure({
      server: {
        host: 'localhost',
        default_country_code: '44',
        username: 'ops',
        password: 'pass word',
        auth_key: 'key-1',
      },
      whatsapp: [{ id: 'shop', phone_number: '+447700900001', session_path: './sessions/shop' }],
      hooks: [
        {
          id: 'crm',
          name: 'Our CRM',
          url: endpoint.url,
          method: 'POST',
          headers: { Authorization: 'Bearer crm-token' },
          active: true,
          description: 'Files each message',
        },
      ],
      log_level: 'info',
    });
    await daemon.start(['-config', 'config.json']);

    const curl = async (path, ...args) => {
      const url = `http://localhost:${daemon.port}${path}`;
      const { stdout } = await promisify(execFile)('curl', [
        '-s',
        '-w',
        '\n%{http_code}',
        ...args,
        url,
      ]);
      const [body, status] = stdout.split('\n');
      return [Number(status), JSON.parse(body)];
    };
    const logins = [
      ['-u', 'ops:pass word'],
      ['-H', 'x-api-key: key-1'],
      ['-H', 'Authorization: Bearer key-1'],
    ];
    for (const login of logins) {
      expect(await curl('/api/hooks', ...login)).toMatchObject([
        200,
        [{ id: 'crm', active: true }],
      ]);
    }
    expect((await curl('/health'))[0]).toBe(200);
    expect((await curl('/api/hooks', '-u', 'ops:wrong'))[0]).toBe(401);
    for (const path of ['hooks', 'accounts', 'media/shop/a.jpg']) {
      expect((await curl(`/api/${path}`))[0]).toBe(401);
    }
    for (const path of [
      'hooks/add',
      'hooks/remove',
      'accounts/add',
      'send',
      'send/image',
      'send/video',
      'send/document',
    ]) {
      expect((await curl(`/api/${path}`, '-d', '{}'))[0]).toBe(401);
    }
    expect(
      await curl('/api/send', ...logins[1], '-d', '{"to":"07700 900002","text":"Hi"}'),
    ).toMatchObject([202, { status: 'queued', to: '447700900002@s.whatsapp.net' }]);

    daemon.env.WHATSHOOKED_AUTH_KEY = 'key-1';
    const [hooks, accounts, added, unasked] = await Promise.all([
      daemon.cli('hooks'),
      daemon.cli('accounts'),
      daemon.cli('hooks', 'add', '--id', 'two', '--url', endpoint.url, '--header', 'X-A: b'),
      daemon.cli('send'),
    ]);
    expect(hooks.stdout).toMatch(/crm +Our CRM +active/);
    expect(accounts.stdout).toMatch(/shop +baileys +\+447700900001/);
    expect(added.stdout).toMatch(/Added the hook two\.\n.*whsec_/);
    expect([unasked.code, unasked.stderr]).toEqual([2, expect.stringContaining('--to is missing')]);
    expect((await daemon.cli('hooks', 'remove', 'two')).code).toBe(0);
    expect(daemon.service.output()).not.toMatch(/key-1|pass word|crm-token|whsec_/);
  });
});

it('takes the server from a flag, else the environment, else either settings file', async () => {
  const [cwd, home, bare] = [tempFolder(), tempFolder(), tempFolder()];
  const [fromHome, fromFolder, fromEnv, fromFlag] = await Promise.all(
    [1, 2, 3, 4].map(async () => `http://127.0.0.1:${await freePort()}`),
  );
  mkdirSync(join(home, '.whatshooked'));
  writeFileSync(join(home, '.whatshooked/cli.json'), JSON.stringify({ server_url: fromHome }));
  writeFileSync(
    join(cwd, '.whatshooked-cli.json'),
    `\ufeff{"server_url": " ${fromFolder}/"}\r\n`,
    'utf16le',
  );
  const env = isolatedEnv(home);
  const withVariable = { ...env, WHATSHOOKED_SERVER_URL: fromEnv };
  const results = await Promise.all([
    runCommand('wakit-hooks', ['health'], { cwd: bare, env }),
    runCommand('wakit-hooks', ['health'], { cwd, env }),
    runCommand('wakit-hooks', ['health'], { cwd, env: withVariable }),
    runCommand('wakit-hooks', ['--server', fromFlag, 'health'], { cwd, env: withVariable }),
  ]);
  expect(results.map(({ stderr }) => /Could not reach (\S+):/.exec(stderr)[1])).toEqual([
    fromHome,
    fromFolder,
    fromEnv,
    fromFlag,
  ]);
});

it('shows a newcomer a signed delivery before any phone is paired', async () => {
  const endpoint = await receiver();
  const daemon = new Daemon(await freePort());
  const init = () => daemon.cli('init', '--port', String(daemon.port), '--hook-url', endpoint.url);
  expect([(await init()).code, (await init()).code]).toEqual([0, 2]);
  await daemon.start(['serve']);
  expect((await daemon.cli('hooks', 'test')).stdout).toMatch(/^example: POST .* answered 200/);

  const path = join(daemon.folder, 'config.json');
  const { secret } = JSON.parse(readFileSync(path, 'utf8')).hooks[0];
  const [{ body, headers }] = endpoint.calls;
  expect(new Webhook(secret).verify(body, headers)).toMatchObject({ event: 'message.received' });
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

it('refuses a bad config by the name of the setting', async () => {
  const daemon = new Daemon(await freePort());
  daemon.configure({ server: { username: 'ops' }, hooks: [{ id: 'h', url: 'example.com' }] });
  const { code, stderr } = await daemon.cli('serve');
  expect(code).toBe(2);
  expect(stderr).toMatch(/server: give both username and password[^]*hooks\[0\]\.url/);
});

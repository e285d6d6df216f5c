import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { freePort, hasProgram } from '@wakit/test-support';
import { describe, expect, it, onTestFinished } from 'vitest';
import { workplace } from '../keys/testing/workplace.js';
import { usePhones } from '../phone/testing/phones.js';

describe.skipIf(!hasProgram('adb'))('devices, through a real ADB server', () => {
  const phones = usePhones();

  it('disconnects, connects and describes a phone', async () => {
    const { serial } = await phones.add({ users: [{ id: 95, name: 'DUAL_APP', flags: 0x10 }] });
    const here = phones.workplace();
    await here.run(['devices', 'disconnect', serial]);
    expect((await here.run(['devices', '--json'])).stdout).toBe('[]\n');
    expect((await here.run(['devices', 'connect', serial])).stdout).toContain(serial);
    expect(JSON.parse((await here.run(['devices', 'info', '--json'])).stdout)).toMatchObject({
      serial,
      model: 'Pixel 8',
      android_version: '14',
      battery_percent: 81,
      users: [
        { id: 0, packages: ['com.whatsapp'] },
        { id: 95, kind: 'dual', packages: [] },
      ],
    });
  });

  it('pushes its own packages for Termux, once, and prints the steps', async () => {
    const phone = await phones.add();
    const here = phones.workplace();
    expect(await here.run(['devices', 'deploy-termux'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('acquire --from /storage/emulated/0'),
    });
    const names = phone.pushed.map((path) => /\/wakit-([a-z-]+)-\d/.exec(path)?.[1]);
    expect(names).toEqual(expect.arrayContaining(['forensic-cli', 'contracts', 'viewer']));
    const input = phone.files.read(phone.pushed[names.indexOf('forensic-cli')]);
    expect(execFileSync('tar', ['-tz'], { input }).toString()).toContain('package/dist/main.js');
    expect((await here.run(['devices', 'deploy-termux'])).stderr).toContain('--force');
  });
});

it.skipIf(!hasProgram('zip'))('says how to get adb, and downloads it when asked', async () => {
  const here = workplace();
  const noAdb = { PATH: '', ANDROID_ADB_SERVER_PORT: String(await freePort()) };
  expect(await here.run(['devices'], noAdb)).toMatchObject({
    code: 6,
    stderr: expect.stringContaining('devices install-adb'),
  });

  here.write('platform-tools/adb', '#!/bin/sh\necho "the downloaded adb ran" >&2; exit 1\n');
  const zip = execFileSync('zip', ['-q', '-', 'platform-tools/adb'], { cwd: here.cwd });
  const server = createServer((_request, response) => response.end(zip)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/tools.zip`;
  const sha256 = createHash('sha256').update(zip).digest('hex');
  const installed = await here.run(['devices', 'install-adb', '--url', url, '--sha256', sha256]);
  expect(installed.stdout).toContain(join(dirname(here.storePath), 'platform-tools/adb'));
  expect((await here.run(['devices'], noAdb)).stderr).toContain('the downloaded adb ran');
});

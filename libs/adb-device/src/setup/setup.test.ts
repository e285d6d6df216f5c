import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer, type Server } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { ADB_ISOLATION } from '@wakit/phone-simulator';
import { freePort, hasProgram, isolatedEnv, tempFolder } from '@wakit/test-support';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ZipFile } from 'yazl';
import { connectAdb, findAdb, installPlatformTools } from '../index.js';
import { filesIn, sha256 } from '../testing/phones.js';
import { isSecureUrl, platformToolsUrl } from './platform-tools.js';

async function listen(server: Server): Promise<number> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

it('looks for adb in the setting, on PATH, in the SDK and in its own folder, in turn', () => {
  const [named, onPath, kit, own] = Array.from({ length: 4 }, () => {
    const top = tempFolder();
    const bin = join(top, 'platform-tools');
    mkdirSync(bin);
    writeFileSync(join(bin, 'adb'), '', { mode: 0o755 });
    return { top, bin, adb: join(bin, 'adb') };
  });
  const env = { HOME: tempFolder(), WAKIT_ADB: named.bin, PATH: onPath.bin, ANDROID_HOME: kit.top };
  const find = () => findAdb({ env, toolsFolder: own.top });

  expect(() => findAdb({ env, adbPath: '/none' })).toThrow(/no adb program at \/none/);
  for (const [setting, { adb }] of [
    ['WAKIT_ADB', named],
    ['PATH', onPath],
    ['ANDROID_HOME', kit],
  ]) {
    expect(find()).toBe(adb);
    delete env[setting];
  }
  expect(find()).toBe(own.adb);
});

describe('the server', () => {
  it.skipIf(process.platform !== 'linux' || !hasProgram('adb'))(
    'is started if none runs',
    async () => {
      const port = await freePort();
      const env = { ...isolatedEnv(), ...ADB_ISOLATION, TMPDIR: tempFolder() };
      onTestFinished(() => {
        // It detaches itself, and is known by the port that only this test has.
        for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
          try {
            const line = readFileSync(`/proc/${pid}/cmdline`, 'utf8');
            if (line.includes(`tcp:${port}\0fork-server`)) process.kill(Number(pid));
          } catch {
            // That process has ended.
          }
        }
      });
      expect(await (await connectAdb({ port, env })).devices()).toEqual([]);
    },
  );

  it('cannot be started without adb', async () => {
    const options = { port: await freePort(), env: { HOME: tempFolder() } };
    await expect(connectAdb(options)).rejects.toMatchObject({ code: 'ADB_NOT_FOUND' });
  });

  // Debian's adb is too old to pair, so these answers are scripted.
  it.each([
    ['OKAY', 'Successfully paired to 127.0.0.1:9 [guid=adb-1]', 'paired'],
    ['OKAY', 'Failed: Wrong password or connection was dropped.', 'DEVICE_CONNECT_FAILED'],
    ['FAIL', 'unknown host service', 'ADB_REFUSED'],
  ])('answers a pairing with %s %s', async (status, text, outcome) => {
    const requests: string[] = [];
    const scripted = createServer((socket) =>
      socket.once('data', (request) => {
        const [head, body] =
          requests.push(String(request)) === 1 ? ['OKAY', '0029'] : [status, text];
        socket.end(head + body.length.toString(16).padStart(4, '0') + body);
      }),
    );
    const adb = await connectAdb({ port: await listen(scripted) });
    const paired = adb.pair('127.0.0.1:9', '123 456');
    expect(
      await paired.then(
        () => 'paired',
        (error) => error.code,
      ),
    ).toBe(outcome);
    expect(requests[1]).toBe('001chost:pair:123456:127.0.0.1:9');
  });
});

describe('installing platform-tools', () => {
  const ADB = ['platform-tools/adb', 0o100755] as const;

  function zip(...entries: (readonly [name: string, mode: number])[]): Promise<Buffer> {
    const file = new ZipFile();
    for (const [name, mode] of entries)
      file.addBuffer(Buffer.from('#!/bin/sh\necho ran'), name, { mode });
    file.end();
    return buffer(file.outputStream);
  }

  async function serve(body: Buffer, status = 200): Promise<string> {
    const server = createHttpServer((_request, response) =>
      response.writeHead(status, { connection: 'close' }).end(body),
    );
    return `http://127.0.0.1:${await listen(server)}/tools.zip`;
  }

  it('gives an adb that runs and is found, and replaces it only when told to', async () => {
    const body = await zip(ADB, ['platform-tools/lib64/libc++.so', 0o100644]);
    const [url, toolsFolder] = [await serve(body), tempFolder()];

    const { adbPath } = await installPlatformTools(toolsFolder, { url, sha256: sha256(body) });
    expect(execFileSync(adbPath).toString()).toBe('ran\n');
    expect(findAdb({ toolsFolder, env: { HOME: toolsFolder } })).toBe(adbPath);
    await expect(installPlatformTools(toolsFolder, { url })).rejects.toThrow(/already exists/);
    await installPlatformTools(toolsFolder, { url, overwrite: true });
    expect(filesIn(toolsFolder)).toEqual(['platform-tools/adb', 'platform-tools/lib64/libc++.so']);
  });

  async function climbing(): Promise<Buffer> {
    const body = await zip(ADB, ['platform-tools/@@/@@/up', 0o100644]);
    return Buffer.from(body.toString('latin1').replaceAll('@@/@@', '../..'), 'latin1');
  }

  it.each([
    [/relative path/, async () => serve(await climbing())],
    [/the link/, async () => serve(await zip(ADB, ['platform-tools/lib', 0o120777]))],
    [/unexpected path/, async () => serve(await zip(ADB, ['keys.json', 0o100644]))],
    [/has no adb/, async () => serve(await zip(['platform-tools/other', 0o100644]))],
    [/not a zip/, () => serve(Buffer.from('<html>Sign in to this network</html>'))],
    [/answered 404/, () => serve(Buffer.alloc(0), 404)],
  ])('fails with %s, and leaves nothing', async (reason, start) => {
    const top = tempFolder();
    const installing = installPlatformTools(join(top, 'a/b'), { url: await start() });
    await expect(installing).rejects.toThrow(reason);
    expect(filesIn(top)).toEqual([]);
  });

  it('refuses another hash than the one named', async () => {
    const options = { url: await serve(await zip(ADB)), sha256: sha256('') };
    await expect(installPlatformTools(tempFolder(), options)).rejects.toThrow(/its SHA-256 is/);
  });

  it('knows where each build is, and which addresses are safe', () => {
    expect(platformToolsUrl('win32', 'x64')).toMatch(/^https:.*latest-windows\.zip$/);
    expect(() => platformToolsUrl('linux', 'arm64')).toThrow(/no adb for linux on arm64/);
    const urls = ['https://a.example', 'http://127.0.0.1:1', 'http://a.example', 'file:///a', 'a'];
    expect(urls.map(isSecureUrl)).toEqual([true, true, false, false, false]);
  });
});

import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasProgram, tempFolder } from '@wakit/test-support';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startAdbServer, type TestAdbServer } from './index.js';

describe.skipIf(!hasProgram('adb'))('the simulated phone, as the real adb client sees it', () => {
  let server: TestAdbServer;
  beforeAll(async () => void (server = await startAdbServer()));
  afterAll(() => server.stop());

  it.each([false, true])('pushes, pulls and runs a shell (old: %s)', async (old) => {
    const phone = await server.addPhone({ old });
    const adb = (...args: string[]) => server.adb('-s', phone.serial, ...args);
    const folder = tempFolder();
    const content = randomBytes(200_000);
    writeFileSync(join(folder, 'sent'), content);

    await adb('push', join(folder, 'sent'), "/sdcard/Download/it's here");
    await adb('pull', '/sdcard/Download', folder);

    expect(readFileSync(join(folder, "Download/it's here")).equals(content)).toBe(true);
    expect(await adb('shell', "echo 'a  b' c\\'d")).toBe("a  b c'd\n");
  });

  it('refuses a command line that a real shell would interpret', async () => {
    const phone = await server.addPhone();
    await expect(server.adb('-s', phone.serial, 'shell', 'echo $(id)')).rejects.toThrow(/syntax/);
  });
});

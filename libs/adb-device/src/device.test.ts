import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { ECHO_PORT, startPhone } from '@wakit/phone-simulator';
import { hasProgram, tempFolder, waitFor } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { GENERATIONS, useAdbServer } from './testing/phones.js';

describe.skipIf(!hasProgram('adb'))('behind a real ADB server', () => {
  const bench = useAdbServer();

  it.each([
    ['unauthorized', 'DEVICE_UNAUTHORIZED', /accept/],
    ['offline', 'DEVICE_OFFLINE', /plug it in again/],
    ['recovery', 'DEVICE_NOT_READY', /normally/],
  ] as const)('lists a phone that is %s, and will not open it', async (state, code, advice) => {
    const { serial } = await bench.server.addPhone({ state });
    const adb = await bench.adb();
    const remedy = expect.stringMatching(advice);
    expect(await adb.devices()).toMatchObject([{ serial, state, remedy }]);
    await expect(adb.open()).rejects.toMatchObject({ code, kind: 'device', remedy });
  });

  it('connects and disconnects over TCP, and reports a failure to', async () => {
    const adb = await bench.adb();
    const phone = await startPhone();
    expect(await adb.connect(` ${phone.serial} `)).toBe(phone.serial);
    expect(await adb.connect(phone.serial)).toBe(phone.serial);
    await adb.disconnect(phone.serial);
    await expect.poll(() => adb.devices()).toEqual([]);
    await phone.stop();

    await expect(adb.connect(phone.serial)).rejects.toMatchObject({
      code: 'DEVICE_CONNECT_FAILED',
    });
    await expect(adb.connect('not an address')).rejects.toMatchObject({ code: 'INVALID_ADDRESS' });
    await expect(adb.open()).rejects.toMatchObject({ code: 'DEVICE_NOT_FOUND' });
  });

  describe.each(GENERATIONS)('a phone $android', ({ old }) => {
    it('gives its details', async () => {
      const { device } = await bench.plugIn({ old });
      expect(await device.details()).toMatchObject({
        model: 'Pixel 8',
        brand: 'google',
        androidVersion: old ? '5.1.1' : '14',
        sdk: old ? 22 : 34,
        batteryPercent: 81,
        memoryBytes: 7756000 * 1024,
        storageBytes: old ? 12.5 * 2 ** 30 : 115249236 * 1024,
        storageFreeBytes: old ? 2 * 2 ** 30 : 67249236 * 1024,
      });
      expect(await device.packages(0, 'whatsapp')).toEqual(['com.whatsapp']);
    });

    it('runs commands with their arguments intact, and gives exit codes', async () => {
      const { device } = await bench.plugIn({ old });
      const text = `it's "a" $(b) \`c\`; d  @exit-\n`;
      expect(await device.shell(['echo', text])).toEqual({
        exitCode: 0,
        stdout: `${text}\n`,
        stderr: '',
      });
      const failed = await device.shell(['cat', '/none']);
      expect(failed.exitCode).toBe(1);
      expect(failed[old ? 'stdout' : 'stderr']).toContain('No such file');
      expect((await device.shell(['none'])).exitCode).toBe(127);
    });

    it('sends the longest command that fits, and refuses a longer one', async () => {
      const { device } = await bench.plugIn({ old });
      const word = 'x'.repeat((old ? 4_000 : 60_000) - 'echo '.length);
      expect((await device.shell(['echo', word])).stdout).toBe(`${word}\n`);
      await expect(device.shell(['echo', `${word}x`])).rejects.toMatchObject({
        code: 'INVALID_COMMAND',
      });
    });

    it('tells a timeout from an unplug, and takes neither for success', async () => {
      const { phone, device } = await bench.plugIn({ old });
      await expect(device.shell(['sleep', '8'], { timeout: 50 })).rejects.toMatchObject({
        code: 'DEVICE_TIMEOUT',
      });
      const running = device.shell(['sleep', '9']);
      await waitFor('the command', () => phone.commands.some((line) => line.includes('sleep 9')));
      phone.unplug();
      await expect(running).rejects.toMatchObject({ code: 'DEVICE_DISCONNECTED' });
    });

    it('pushes a file, and says why it cannot', async () => {
      const { phone, device } = await bench.plugIn({ old });
      const [path, content] = [join(tempFolder(), 'file'), randomBytes(300_000)];
      writeFileSync(path, content);
      await device.push(path, '/sdcard/new, folder/file');
      expect(phone.files.read('/sdcard/new, folder/file').equals(content)).toBe(true);
      await expect(device.push(path, '/data/user/0/x')).rejects.toThrow(/Permission denied/);
    });

    it('dumps its log, and follows it until told to stop', async () => {
      const { device } = await bench.plugIn({ old });
      const dumped: string[] = [];
      await device.logcat((line) => dumped.push(line), { filters: ['WhatsApp:V', '*:S'] });
      expect(dumped).toEqual([expect.stringMatching(/started$/), expect.stringMatching(/✓$/)]);

      const followed: string[] = [];
      const stop = new AbortController();
      const onLine = (line: string) => followed.push(line) === 2 && stop.abort();
      await device.logcat(onLine, { follow: true, signal: stop.signal });
      expect(followed).toEqual(dumped);
    });
  });

  it('forwards a port, and removes the forward', async () => {
    const { device } = await bench.plugIn();
    const forward = await device.forward(ECHO_PORT);
    const socket = connect(forward.localPort, '127.0.0.1');
    socket.write('ping');
    expect(String(await once(socket, 'data'))).toBe('ping');
    socket.destroy();
    await expect(device.forward(ECHO_PORT, forward.localPort)).rejects.toThrow(/rebind/);

    await forward.remove();
    expect((await bench.server.adb('forward', '--list')).trim()).toBe('');
  });
});

import { randomBytes } from 'node:crypto';
import { readFileSync, statfsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasProgram, tempFolder, waitFor } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { filesIn, GENERATIONS, sha256, useAdbServer } from './testing/phones.js';

describe.skipIf(!hasProgram('adb'))('pulling', () => {
  const bench = useAdbServer();

  describe.each(GENERATIONS)('from a phone $android', ({ old }) => {
    it('copies exact bytes with their hashes, times and progress', async () => {
      const { phone, device } = await bench.plugIn({ old });
      const modifiedAt = new Date('2024-05-06T07:08:09Z');
      const contents = [0, 1, 65_536, 65_537, 2 ** 21, 7_000_003].map((size) => randomBytes(size));
      contents.forEach((content, index) =>
        phone.files.write(`/sdcard/a/b/${index}`, content, modifiedAt),
      );
      const progress: number[][] = [];

      const { files } = await device.pull('/sdcard/a', tempFolder(), {
        onProgress: (...report) => progress.push(report),
      });

      expect(files.map((file) => file.sha256)).toEqual(contents.map(sha256));
      expect(files.map((file) => sha256(readFileSync(file.path)))).toEqual(contents.map(sha256));
      expect(files.map((file) => statSync(file.path).mtime)).toEqual(
        contents.map(() => modifiedAt),
      );
      const total = Buffer.concat(contents).length;
      expect(progress.at(-1)).toEqual([total, total]);
    });

    it('tells unreadable from empty and absent, and copies the rest', async () => {
      const { phone, device } = await bench.plugIn({ old });
      for (const name of ['1', '2', '3']) phone.files.write(`/sdcard/a/${name}`, name);
      phone.files.deny('/sdcard/a/2');
      phone.files.deny('/sdcard/a/closed');
      phone.files.mkdir('/sdcard/a/empty');
      const folder = tempFolder();

      expect((await device.pull('/sdcard/a', folder)).unreadable).toEqual([
        { path: '/sdcard/a/closed', reason: 'Permission denied' },
        { path: '/sdcard/a/2', reason: 'open failed: Permission denied' },
      ]);
      expect(filesIn(folder)).toEqual(['1', '3']);
      expect(await device.storage.stat('/sdcard/none')).toBeNull();
      for (const path of ['/sdcard/a/closed', '/sdcard/a/closed/x', '/sdcard/a/2']) {
        await expect(device.pull(path, join(folder, 'x'))).rejects.toThrow(/Permission denied/);
      }
    });
  });

  it('keeps any remote name inside the folder and legal on Windows', async () => {
    const { phone, device } = await bench.plugIn();
    for (const name of ['../../up', '..\\up', 'CON.jpg', 'a:b?.', `it's "x"`, 'x%partial']) {
      phone.files.writeIn('/sdcard/a', name, name);
    }
    const folder = tempFolder();
    const { unreadable } = await device.pull('/sdcard/a', join(folder, 'b/c'));

    expect(filesIn(folder)).toEqual(
      ['%43ON.jpg', '..%5Cup', 'a%3Ab%3F%2E', "it's %22x%22", 'x%25partial'].map(
        (name) => `b/c/${name}`,
      ),
    );
    expect(unreadable).toEqual([{ path: '/sdcard/a/../../up', reason: 'its name holds a slash' }]);
  });

  it('runs several at once, and after an unplug fetches only what is unfinished', async () => {
    const { phone, device } = await bench.plugIn();
    const large = randomBytes(6_000_000);
    phone.files.write('/sdcard/a/1-large', large);
    phone.files.write('/sdcard/a/2-small', 'small');
    const folder = tempFolder();
    phone.onSend = async (_path, _chunk, offset) => {
      if (offset < 3_000_000) return;
      await waitFor('the later file to overtake', () => filesIn(folder).includes('2-small'));
      phone.unplug();
    };
    await expect(device.pull('/sdcard/a', folder)).rejects.toMatchObject({
      code: 'DEVICE_DISCONNECTED',
    });
    expect(filesIn(folder)).toEqual(['2-small']);

    phone.onSend = undefined;
    phone.pulled.length = 0;
    await bench.server.reconnect(phone);
    const { files } = await (await (await bench.adb()).open()).pull('/sdcard/a', folder);
    expect(phone.pulled).toEqual(['/sdcard/a/1-large']);
    expect(files).toMatchObject([
      { kept: false, sha256: sha256(large) },
      { kept: true, sha256: sha256('small') },
    ]);
  });

  it('writes what it hashed, though its read buffers are used again and again', async () => {
    const { phone, device } = await bench.plugIn();
    const folder = tempFolder();
    for (const name of ['a', 'b']) {
      phone.files.write(`/sdcard/c/${name}`, { repeat: randomBytes(1_000_003), size: 50_000_000 });
    }
    const { files } = await device.pull('/sdcard/c', folder);
    expect(files).toHaveLength(2);
    for (const file of files) {
      const expected = sha256(phone.files.read(file.remotePath));
      expect([file.sha256, sha256(readFileSync(file.path))]).toEqual([expected, expected]);
    }
  });

  it('stops at once when aborted, and leaves no part behind', async () => {
    const { phone, device } = await bench.plugIn();
    phone.files.write('/sdcard/endless', { repeat: randomBytes(65_536), size: 2 ** 50 });
    const [folder, stop] = [tempFolder(), new AbortController()];
    const options = { signal: stop.signal, onProgress: () => stop.abort(new Error('enough')) };

    await expect(device.pull('/sdcard/endless', join(folder, 'x'), options)).rejects.toThrow(
      'enough',
    );
    expect(filesIn(folder)).toEqual([]);
  });

  it('replaces a different local file only when told to', async () => {
    const { phone, device } = await bench.plugIn();
    phone.files.write('/sdcard/a', 'theirs');
    const path = join(tempFolder(), 'a');
    writeFileSync(path, 'my own');

    await expect(device.pull('/sdcard/a', path)).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    expect(readFileSync(path, 'utf8')).toBe('my own');
    await device.pull('/sdcard/a', path, { overwrite: true });
    expect(readFileSync(path, 'utf8')).toBe('theirs');
  });

  it('copies a file over 4 GiB whole, though the listing wraps its size', async ({ skip }) => {
    const { bavail, bsize } = statfsSync(tempFolder());
    skip(bavail * bsize < 2 ** 33, 'It needs 8 GiB of free disk.');
    const { phone, device } = await bench.plugIn({ old: true, packetBytes: 2 ** 20 });
    phone.files.write('/sdcard/huge', { repeat: Buffer.alloc(65_536), size: 2 ** 32 + 5 });
    expect((await device.storage.stat('/sdcard/huge'))?.size).toBe(5);

    const { files } = await device.pull('/sdcard/huge', join(tempFolder(), 'huge'));
    expect(statSync(files[0].path).size).toBe(2 ** 32 + 5);
    // From `head -c 4294967301 /dev/zero | openssl sha256`.
    expect(files[0].sha256).toBe(
      '709fc0b74f7c916cedccb212d681c035f36ffbb31ebfe806eb40c31592744eb5',
    );
  }, 400_000);
});

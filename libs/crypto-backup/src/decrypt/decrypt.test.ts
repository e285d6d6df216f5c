import { readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { tempFolder } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { decryptBackup, findKey, parseKey } from '../index.js';
import {
  attempt,
  crypt15Header,
  DATABASE,
  field,
  FORMATS,
  IV,
  KEY,
  KEY_FILE,
  keyFor,
  makeBackup,
  noise,
  onDisk,
  OTHER_KEY,
  sha256,
  ZIP,
} from '../testing/backups.js';

describe('layouts', () => {
  it.each(
    FORMATS.flatMap((format) => [
      [format, true],
      [format, false],
    ]),
  )('opens %s, checksum %s, and hashes both files', async (format, checksum) => {
    const bytes = makeBackup({ format, checksum });
    const { result, content } = await attempt(bytes, { key: keyFor(format), hash: true });
    expect(content.equals(DATABASE)).toBe(true);
    expect(result).toMatchObject({
      format,
      verdict: checksum ? 'intact' : 'no-checksum',
      authenticated: true,
      header: { jidSuffix: '42' },
      inputSha256: sha256(bytes),
      outputSha256: sha256(DATABASE),
      warnings: [],
    });
  });

  it.each([80, 300, 5000, 70_000])(
    'opens a header with %i bytes of passkey data',
    async (length) => {
      const { result } = await attempt(
        makeBackup({ header: crypt15Header(field(5, noise(length))) }),
      );
      expect(result).toMatchObject({ verdict: 'intact', header: { protectedBy: 'passkey' } });
    },
  );

  it.each([{ level: 0 }, { level: 5 }, { level: 6 }, { level: 9 }, { windowBits: 9 }])(
    'inflates zlib made with %o',
    async (options) => {
      const { content } = await attempt(makeBackup({ plaintext: deflateSync(DATABASE, options) }));
      expect(content.equals(DATABASE)).toBe(true);
    },
  );

  const payloads = [
    ['zip', ZIP],
    ['json', Buffer.from('{"backupFrequency":1}')],
    ['webp', Buffer.concat([Buffer.from('RIFF\n\0\0\0WEBP'), noise(900)])],
    ['sqlite', DATABASE],
    ['other', noise(3000)],
    ['other', Buffer.from('hi')],
    ['other', Buffer.alloc(0)],
  ];
  it.each(payloads)('names a payload %s, compressed or not (%#)', async (payload, bytes) => {
    for (const plaintext of [bytes, deflateSync(bytes)]) {
      for (const checksum of [true, false]) {
        const backup = makeBackup({ plaintext, checksum });
        const { result, content } = await attempt(backup);
        expect([result.payload, content.equals(bytes)]).toEqual([payload, true]);
        expect(await findKey(onDisk(backup), [OTHER_KEY, KEY])).toBe(KEY);
      }
    }
  });

  it('takes the last 64 digits of a key file as the key of crypt14', async () => {
    const key = parseKey(KEY_FILE.subarray(126).toString('hex'));
    const { result } = await attempt(makeBackup({ format: 'crypt14' }), { key });
    expect(result.verdict).toBe('intact');
  });
});

describe('the offset scan', () => {
  const unknownHeader = (ivOffset: number, dataOffset: number) =>
    Buffer.concat([Buffer.alloc(ivOffset, 0xff), IV, noise(dataOffset - ivOffset - 16)]);

  it.each([
    [0, 16],
    [191, 224],
    [512, 2048],
  ])('finds an IV at %i and data at %i', async (iv, data) => {
    const backup = makeBackup({ header: unknownHeader(iv, data) });
    const { result, content } = await attempt(backup);
    expect(content.equals(DATABASE)).toBe(true);
    expect(result).toMatchObject({ header: null, verdict: 'intact' });
    expect(result.warnings[0]).toContain(`IV at byte ${iv} and its data at byte ${data}`);
    expect(await findKey(onDisk(backup), [OTHER_KEY, KEY])).toBe(KEY);
  });

  it('finds a plain ZIP', async () => {
    const backup = makeBackup({ header: unknownHeader(9, 99), plaintext: ZIP, checksum: false });
    expect((await attempt(backup)).content).toEqual(ZIP);
  });

  it.each([
    [513, 600],
    [8, 2049],
  ])('stops short of an IV at %i and data at %i', async (iv, data) => {
    const { error } = await attempt(
      makeBackup({ header: unknownHeader(iv, data), checksum: false }),
    );
    expect(error.code).toBe('NOT_A_BACKUP');
  });
});

describe('the output', () => {
  const input = () => onDisk(makeBackup());

  it('is private, and has no name until it is authenticated', async () => {
    const folder = tempFolder();
    const seen = new Set();
    const onProgress = () => readdirSync(folder).forEach((name) => seen.add(name));
    await decryptBackup(input(), join(folder, 'out'), { key: KEY, onProgress });
    expect([...seen]).toEqual([expect.stringMatching(/\.partial$/)]);
    expect(readdirSync(folder)).toEqual(['out']);
    expect(statSync(join(folder, 'out')).mode & 0o777).toBe(0o600);
  });

  it('is removed when the caller aborts', async () => {
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    expect(await attempt(makeBackup(), options)).toMatchObject({
      error: { name: 'AbortError' },
      left: [],
    });
  });

  it('replaces a file only when told to', async () => {
    const output = onDisk('precious');
    await expect(decryptBackup(input(), output, { key: KEY })).rejects.toMatchObject({
      code: 'OUTPUT_EXISTS',
    });
    expect(readFileSync(output, 'utf8')).toBe('precious');
    await decryptBackup(input(), output, { key: KEY, overwrite: true });
    expect(readFileSync(output).equals(DATABASE)).toBe(true);
  });

  it('never replaces the input, under any name', async () => {
    const path = input();
    symlinkSync(path, `${path}.link`);
    const decrypting = decryptBackup(`${path}.link`, path, { key: KEY, overwrite: true });
    await expect(decrypting).rejects.toMatchObject({ code: 'OUTPUT_INVALID' });
  });

  it.each([false, true])(
    'stops one byte past the expansion limit (salvage %s)',
    async (salvage) => {
      const bomb = makeBackup({ plaintext: deflateSync(Buffer.alloc(3_000_000)) });
      expect((await attempt(bomb, { salvage, maxOutputBytes: 3_000_000 })).result.outputBytes).toBe(
        3_000_000,
      );
      expect(await attempt(bomb, { salvage, maxOutputBytes: 2_999_999 })).toMatchObject({
        error: { code: 'PAYLOAD_TOO_LARGE' },
        left: [],
      });
    },
  );
});

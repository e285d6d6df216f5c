import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseKey } from '../index.js';
import {
  attempt,
  DATABASE,
  database,
  flipped,
  FORMATS,
  IV,
  KEY,
  KEY_FILE,
  keyFileBytes,
  keyFor,
  makeBackup,
  md5,
  noise,
  OTHER_KEY,
  ZIP,
} from '../testing/backups.js';

const crypt15 = makeBackup();
const crypt14 = makeBackup({ format: 'crypt14' });
const keyFile = keyFor('crypt14');
const withFreshChecksum = (bytes: Buffer) =>
  Buffer.concat([bytes.subarray(0, -16), md5(bytes.subarray(0, -16))]);
const brokenOff = makeBackup({ plaintext: deflateSync(DATABASE).subarray(0, 90_000) });

describe('verdicts', () => {
  it.each([
    ['an intact file, with another key', crypt15, OTHER_KEY, 'WRONG_KEY', /is intact/],
    [
      'crypt14, with another key file',
      crypt14,
      parseKey(keyFileBytes('other')),
      'WRONG_KEY',
      /salts/,
    ],
    [
      'crypt14, with a miscopied key file',
      crypt14,
      parseKey(flipped(KEY_FILE, 140)),
      'WRONG_KEY',
      /is intact/,
    ],
    ['crypt14, with 64 digits', crypt14, KEY, 'WRONG_KEY_KIND', /is a crypt14/],
    ['crypt15, with a key file', crypt15, keyFile, 'WRONG_KEY_KIND', /is a crypt15/],
    [
      'no checksum, with another key',
      makeBackup({ checksum: false }),
      OTHER_KEY,
      'WRONG_KEY_OR_DAMAGE',
      /probably the wrong key/,
    ],
    ['a damaged IV', flipped(crypt15, crypt15.indexOf(IV)), KEY, 'WRONG_KEY_OR_DAMAGE', /its IV/],
    [
      'a damaged IV behind matching salts',
      flipped(crypt14, crypt14.indexOf(IV)),
      keyFile,
      'WRONG_KEY_OR_DAMAGE',
      /salts match/,
    ],
    ['a truncated file', crypt15.subarray(0, 100_000), KEY, 'BACKUP_DAMAGED', /key is right/],
    ['a flipped bit', flipped(crypt15, 100_000), KEY, 'BACKUP_DAMAGED', /key is right/],
    ['a flipped bit near the start', flipped(crypt15, 400), KEY, 'BACKUP_DAMAGED', /key is right/],
    ['a damaged tag', flipped(crypt15, -20), KEY, 'BACKUP_DAMAGED', /key is right/],
    [
      'a file cut within its header',
      crypt15.subarray(0, 30),
      KEY,
      'BACKUP_DAMAGED',
      /before its data/,
    ],
    [
      'an edit with a fresh checksum',
      withFreshChecksum(flipped(crypt15, 100_000)),
      KEY,
      'BACKUP_ALTERED',
      /altered/,
    ],
    ['an authentic but broken stream', brokenOff, KEY, 'PAYLOAD_CORRUPT', /already damaged/],
    ['an empty file', Buffer.alloc(0), KEY, 'NOT_A_BACKUP', /is empty/],
    ['a plain database', DATABASE, KEY, 'NOT_A_BACKUP', /SQLite database/],
    ['text', Buffer.from('Dear diary. '.repeat(50)), KEY, 'NOT_A_BACKUP', /is not a crypt12/],
    ['noise', noise(9000), KEY, 'NOT_A_BACKUP', /scan/],
  ])('names the cause for %s, and leaves nothing', async (_, bytes, key, code, message) => {
    const { error, left } = await attempt(bytes, { key });
    expect(error).toMatchObject({
      code,
      message: expect.stringMatching(message),
      remedy: expect.any(String),
    });
    expect(left).toEqual([]);
  });

  it.each([
    ['the checksum', flipped(crypt15, -1), KEY],
    ['the metadata', flipped(crypt15, crypt15.indexOf('2.26'), 1), KEY],
    ['a salt', flipped(crypt14, 20), keyFile],
  ])('accepts authentic content with a warning when %s is damaged', async (_, bytes, key) => {
    const { result, content } = await attempt(bytes, { key });
    expect(content.equals(DATABASE)).toBe(true);
    expect(result).toMatchObject({
      verdict: 'checksum-mismatch',
      authenticated: true,
      warnings: [expect.stringContaining('is authentic')],
    });
  });
});

describe('salvage', () => {
  it.each(FORMATS)('keeps the true beginning of a truncated %s', async (format) => {
    const bytes = makeBackup({ format });
    const half = bytes.subarray(0, bytes.length >> 1);
    const { result, content } = await attempt(half, {
      key: keyFor(format),
      salvage: true,
      hash: true,
    });
    expect(result).toMatchObject({ verdict: 'salvaged', authenticated: false, payload: 'sqlite' });
    expect(result.warnings[0]).toContain('unauthenticated');
    expect(content.length).toBeGreaterThan(DATABASE.length * 0.49);
    expect(content.equals(DATABASE.subarray(0, content.length))).toBe(true);
  });

  it('keeps everything when only the trailer is lost', async () => {
    const { content } = await attempt(crypt15.subarray(0, -25), { salvage: true });
    expect(content.equals(DATABASE)).toBe(true);
  });

  it('keeps the end of a file whose one damaged byte did not stop inflation', async () => {
    const stored = makeBackup({ plaintext: deflateSync(DATABASE, { level: 0 }) });
    const { content } = await attempt(flipped(stored, 1000), { salvage: true });
    expect(content.subarray(1000).equals(DATABASE.subarray(1000))).toBe(true);
  });

  it('keeps every remaining byte of a plain ZIP', async () => {
    const cut = makeBackup({ plaintext: ZIP, checksum: false }).subarray(0, -1016);
    expect((await attempt(cut, { salvage: true })).content).toEqual(ZIP.subarray(0, -1000));
  });

  it('keeps the start of a stream that broke off before it was encrypted', async () => {
    const { result, content } = await attempt(brokenOff, { salvage: true });
    expect(result).toMatchObject({ verdict: 'salvaged', authenticated: true });
    expect(content.length).toBeGreaterThan(100_000);
    expect(content.equals(DATABASE.subarray(0, content.length))).toBe(true);
  });

  it('changes nothing for a sound file or a wrong key', async () => {
    expect((await attempt(crypt15, { salvage: true })).result.verdict).toBe('intact');
    expect(await attempt(crypt15, { key: OTHER_KEY, salvage: true })).toMatchObject({
      error: { code: 'WRONG_KEY' },
      left: [],
    });
  });
});

describe('any mutation', () => {
  const content = database(2000);
  const mutated = fc
    .record({
      format: fc.constantFrom(...FORMATS),
      checksum: fc.boolean(),
      flips: fc.array(
        fc.tuple(fc.oneof(fc.nat(130), fc.nat(1100)), fc.integer({ min: 1, max: 255 })),
        { maxLength: 3 },
      ),
      cut: fc.option(fc.nat(1400), { nil: undefined, freq: 2 }),
    })
    .map(({ format, checksum, flips, cut }) => {
      const sound = makeBackup({ format, checksum, plaintext: deflateSync(content) });
      const bytes = flips.reduce((file, [at, mask]) => flipped(file, at, mask), sound);
      return {
        format,
        bytes: bytes.subarray(0, cut),
        headerIsSound: cut === undefined && flips.every(([at]) => at > 130),
      };
    });

  it('gives the true content, or a named error and no file', async () => {
    await fc.assert(
      fc.asyncProperty(mutated, async ({ format, bytes }) => {
        const outcome = await attempt(bytes, { key: keyFor(format) });
        if (outcome.result) expect(outcome.content).toEqual(content);
        else expect(outcome).toMatchObject({ error: { name: 'BackupError' }, left: [] });
      }),
      { seed: 1, numRuns: 120 },
    );
  });

  it('never reports a wrong key as damage', async () => {
    await fc.assert(
      fc.asyncProperty(
        mutated.filter((file) => file.headerIsSound),
        fc.string(),
        async ({ format, bytes }, seed) => {
          const key = parseKey(
            format === 'crypt15' ? noise(32, `x${seed}`).toString('hex') : keyFileBytes(`x${seed}`),
          );
          expect((await attempt(bytes, { key })).error.kind).toBe('wrong-key');
        },
      ),
      { seed: 2, numRuns: 50 },
    );
  });
});

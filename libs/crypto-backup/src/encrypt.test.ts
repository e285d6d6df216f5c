import { createDecipheriv } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { tempFolder } from '@wakit/test-support';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { encryptBackup, generateKey, parseKey } from './index.js';
import {
  attempt,
  DATABASE,
  FORMATS,
  KEY,
  keyFor,
  makeBackup,
  md5,
  onDisk,
} from './testing/backups.js';

async function encrypted(input, options) {
  const output = join(tempFolder(), 'out');
  await encryptBackup(input, output, options);
  return readFileSync(output);
}

it('writes crypt15 that opens with the published key derivation and bare primitives', async () => {
  const key = parseKey(Uint8Array.from({ length: 32 }, (_, index) => index));
  const aesKey = Buffer.from(
    '4e54c0777a7214dfdf0af5b6e153acfa2fbdac603fea6fd1630b824e5c29eef5',
    'hex',
  );
  const file = await encrypted(onDisk(DATABASE), { key });
  const decipher = createDecipheriv('aes-256-gcm', aesKey, file.subarray(7, 23)).setAuthTag(
    file.subarray(-32, -16),
  );
  const plaintext = Buffer.concat([
    decipher.update(file.subarray(1 + file[0], -32)),
    decipher.final(),
  ]);
  expect(inflateSync(plaintext).equals(DATABASE)).toBe(true);
  expect(file.subarray(-16)).toEqual(md5(file.subarray(0, -16)));
});

it.each([
  ['crypt12', 51],
  ['crypt14', 66],
  ['crypt15', 7],
])('lays out a %s header as WhatsApp does', async (format, ivAt) => {
  const options = { key: keyFor(format), format, jidSuffix: '42', appVersion: '2.26.1.75' };
  const [ours, again] = [await encrypted(DATABASE, options), await encrypted(DATABASE, options)];
  expect(ours.subarray(0, ivAt)).toEqual(makeBackup({ format }).subarray(0, ivAt));
  expect(ours.subarray(ivAt, ivAt + 16)).not.toEqual(again.subarray(ivAt, ivAt + 16));
});

it('round-trips any content with any options', async () => {
  const options = fc.record({
    format: fc.constantFrom(...FORMATS),
    level: fc.nat(9),
    checksum: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.uint8Array({ maxLength: 2000, size: 'max' }),
      options,
      async (content, chosen) => {
        const key = generateKey(chosen.format);
        const outcome = await attempt(await encrypted(content, { key, ...chosen }), { key });
        expect(outcome.content).toEqual(Buffer.from(content));
      },
    ),
    { seed: 5, numRuns: 40 },
  );
});

it.each([{ format: 'crypt14' }, { format: 'crypt9' }, { level: 10 }, { jidSuffix: '123' }])(
  'refuses %o',
  async (options) => {
    await expect(encrypted(DATABASE, { key: KEY, ...options })).rejects.toMatchObject({
      code: 'OPTION_INVALID',
    });
  },
);

it('leaves nothing when the input cannot be read', async () => {
  const output = join(tempFolder(), 'out');
  await expect(encryptBackup(tempFolder(), output, { key: KEY })).rejects.toMatchObject({
    code: 'EISDIR',
  });
  expect(readdirSync(dirname(output))).toEqual([]);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { copySamples, hasSamples } from '@wakit/test-support';
import { beforeAll, describe, expect, it } from 'vitest';
import { findKey, inspectBackup, readKeyFile } from './index.js';
import { attempt, flipped, KEY, keyFor, sha256 } from './testing/backups.js';

const DATABASE_SHA256 = '1425b944a2e3885fc936a7bb82f6548c5cc09523a2f61f02aa836c4ed8bbd16e';

describe.skipIf(!hasSamples()).each([
  { format: 'crypt12', keyName: 'key', dataOffset: 67 },
  { format: 'crypt14', keyName: 'key', dataOffset: 190 },
  { format: 'crypt15', keyName: 'encrypted_backup.key', dataOffset: 131 },
])('the public $format sample', ({ format, keyName, dataOffset }) => {
  let path, bytes, key;
  beforeAll(async () => {
    const folder = copySamples('encrypted');
    path = join(folder, `msgstore.db.${format}`);
    bytes = readFileSync(path);
    key = await readKeyFile(join(folder, keyName));
  });

  it('decrypts to the known database', async () => {
    const { result, content } = await attempt(bytes, { key, hash: true });
    expect(sha256(content)).toBe(DATABASE_SHA256);
    expect(result).toMatchObject({
      format,
      verdict: 'intact',
      payload: 'sqlite',
      outputBytes: 1_273_856,
      inputSha256: sha256(bytes),
      outputSha256: DATABASE_SHA256,
    });
  });

  it('shows its header without a key', async () => {
    expect(await inspectBackup(path)).toMatchObject({
      header: { format, dataOffset, jidSuffix: '67' },
      checksumMatches: true,
    });
  });

  it('picks its key from among others', async () => {
    expect(await findKey(path, [KEY, keyFor('crypt14'), key])).toBe(key);
  });

  it('opens by a scan when its first byte is damaged', async () => {
    const { result, content } = await attempt(flipped(bytes, 0, 0x40), { key });
    expect(sha256(content)).toBe(DATABASE_SHA256);
    expect(result.warnings[0]).toContain(`its data at byte ${dataOffset}`);
  });

  it('gives most of the database when cut in half', async () => {
    const whole = await attempt(bytes, { key });
    const { content } = await attempt(bytes.subarray(0, 120_000), { key, salvage: true });
    expect(content.length).toBeGreaterThan(1_110_000);
    expect(content.equals(whole.content.subarray(0, content.length))).toBe(true);
  });
});

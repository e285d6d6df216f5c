import { createCipheriv } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { describe, expect, it, vi } from 'vitest';
import { readKeyExport, writeKeyExport } from '../index.js';
import { KEY, keyFor, noise, onDisk, OTHER_KEY } from '../testing/backups.js';

vi.mock('node:os', async (original) => ({
  ...(await original()),
  networkInterfaces: () => ({ eth0: [{ mac: '02:00:00:00:00:01' }, { mac: '0a:1b:2c:3d:4e:5f' }] }),
}));

describe('an export', () => {
  const keys = [
    { key: KEY, device: 'A', package: 'com.whatsapp', addedAt: '2026-01-02T03:04:05.000Z' },
    { key: keyFor('crypt14'), device: null, package: null, addedAt: '2026-02-02T03:04:05.000Z' },
  ];

  it.each(['open sesame', null])('comes back whole, with passphrase %s', async (passphrase) => {
    const path = join(tempFolder(), 'keys.json');
    await writeKeyExport(path, keys, { passphrase });
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect(readFileSync(path, 'utf8').includes(KEY.toHex())).toBe(passphrase === null);
    expect(await readKeyExport(path, { passphrase })).toEqual(keys);
  });

  it('is refused by name if it is newer', async () => {
    const path = onDisk('{"format":"wakit-keys","version":2,"keys":[]}');
    await expect(readKeyExport(path)).rejects.toMatchObject({ code: 'KEY_STORE_TOO_NEW' });
  });
});

describe("WhatsAppForensicTool's keys.json", () => {
  const json = JSON.stringify({
    R58M123: { 'com.whatsapp': KEY.toHex(), 'com.whatsapp.w4b': OTHER_KEY.toHex().toUpperCase() },
  });
  const expected = [
    { key: KEY, device: 'R58M123', package: 'com.whatsapp' },
    { key: OTHER_KEY, device: 'R58M123', package: 'com.whatsapp.w4b' },
  ];

  function encryptedWith(storageKey: string) {
    const nonce = Buffer.from('{ not json }');
    const cipher = createCipheriv('aes-256-gcm', Buffer.from(storageKey, 'hex'), nonce);
    const ciphertext = Buffer.concat([cipher.update(json), cipher.final()]);
    return onDisk(Buffer.concat([nonce, cipher.getAuthTag(), ciphertext]));
  }
  // Both keys come from PyCryptodome: PBKDF2(str(mac), salt, dkLen=32, count=100000).
  const fromHere = () =>
    encryptedWith('a901d8e50ba9467c4fbef45ab086cfed2d068a75a6751fe96d71df7a0c02b7a7');
  const fromElsewhere = () =>
    encryptedWith('a86a072bb7776638b4a8e7c80afed6242da8f4cf49054fe7c2abfc9c74dbdc6b');

  it.each([[json], [Buffer.from(`\ufeff${json}\r\n`, 'utf16le')]])(
    'is read as plain JSON (%#)',
    async (bytes) => {
      expect(await readKeyExport(onDisk(bytes))).toEqual(expected);
    },
  );

  it("is decrypted with one of this machine's addresses", async () => {
    expect(await readKeyExport(fromHere())).toEqual(expected);
  });

  it.each(['02:12:34:56:78:9a', '02-12-34-56-78-9A', '2277210749082'])(
    'is decrypted elsewhere with %s',
    async (macAddress) => {
      expect(await readKeyExport(fromElsewhere(), { macAddress })).toEqual(expected);
    },
  );

  it('asks for the address of another machine', async () => {
    await expect(readKeyExport(fromElsewhere())).rejects.toMatchObject({
      remedy: expect.stringContaining('--mac'),
    });
  });

  it.each([
    ['{"A":{"com.whatsapp":"1234"}}', /key of A \(com.whatsapp\)/],
    ['{"A":3}', /by device and package/],
    [json.slice(0, -5), /not a valid JSON/],
    [noise(10), /not a valid JSON/],
  ])('is refused whole if any of it is bad (%#)', async (bytes, message) => {
    await expect(readKeyExport(onDisk(bytes))).rejects.toThrow(message);
  });
});

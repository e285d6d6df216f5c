import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tempFolder } from '@wakit/test-support';
import { describe, expect, it, vi } from 'vitest';
import { generateKey, KeyStore } from '../index.js';
import { KEY, keyFor, OTHER_KEY } from '../testing/backups.js';

const newStore = (options = {}) =>
  new KeyStore(join(tempFolder(), 'wakit', 'key-store.json'), {
    protection: 'machine',
    ...options,
  });
const summary = (entries) =>
  entries.map((entry) => [entry.key.toHex(), entry.device, entry.package]);

describe('KeyStore', () => {
  it('creates nothing until a key is saved, and then a private file with no key in sight', async () => {
    const store = newStore();
    expect([await store.list(), await store.protection()]).toEqual([[], undefined]);
    await store.add({ key: KEY, device: 'R58M123' });
    expect(readdirSync(dirname(store.path))).toEqual(['key-store.json']);
    expect([store.path, dirname(store.path)].map((path) => statSync(path).mode & 0o777)).toEqual([
      0o600, 0o700,
    ]);
    expect(readFileSync(store.path, 'utf8')).not.toMatch(new RegExp(`${KEY.toHex()}|R58M123`));
  });

  it('keeps old keys, loose keys and key files', async () => {
    const store = newStore();
    const phone = { device: 'A', package: 'com.whatsapp' };
    await store.add({ key: KEY, ...phone });
    await store.add({ key: OTHER_KEY, ...phone }, { key: keyFor('crypt14') });
    expect(summary(await new KeyStore(store.path).list())).toEqual([
      [KEY.toHex(), 'A', 'com.whatsapp'],
      [OTHER_KEY.toHex(), 'A', 'com.whatsapp'],
      [keyFor('crypt14').toHex(), null, null],
    ]);
  });

  it('files a loose key under its phone once that is known, and never twice', async () => {
    const store = newStore();
    await store.add({ key: KEY });
    expect(await store.add({ key: KEY, device: 'A' })).toHaveLength(1);
    expect(await store.add({ key: KEY }, { key: KEY, device: 'A' })).toEqual([]);
    expect(summary(await store.list())).toEqual([[KEY.toHex(), 'A', null]]);
  });

  it('removes only what matches', async () => {
    const store = newStore();
    await store.add({ key: KEY, device: 'A' }, { key: OTHER_KEY, device: 'B' });
    expect(await store.remove(({ device }) => device === 'A')).toHaveLength(1);
    expect(summary(await store.list())).toEqual([[OTHER_KEY.toHex(), 'B', null]]);
  });

  it('loses no key when many writers start at once', async () => {
    const { path } = newStore();
    const writers = Array.from({ length: 8 }, () => new KeyStore(path, { protection: 'machine' }));
    await Promise.all(writers.map((store) => store.add({ key: generateKey() })));
    expect(await new KeyStore(path).list()).toHaveLength(8);
  });

  it('takes over a lock that a dead process left', async () => {
    const store = newStore();
    mkdirSync(`${store.path}.lock`, { recursive: true });
    utimesSync(`${store.path}.lock`, 0, 0);
    expect(await store.add({ key: KEY })).toHaveLength(1);
  });

  it('asks for its passphrase once, however its accents are encoded', async () => {
    const store = newStore();
    await store.add({ key: KEY });
    await store.protect('passphrase', 'caf\u00e9');
    const passphrase = vi.fn(() => 'cafe\u0301');
    const reopened = new KeyStore(store.path, { passphrase });
    await reopened.add({ key: OTHER_KEY });
    expect([(await reopened.list()).length, passphrase.mock.calls.length]).toEqual([2, 1]);
    await expect(new KeyStore(store.path).list()).rejects.toMatchObject({
      code: 'KEY_STORE_PASSPHRASE_NEEDED',
    });
    await expect(
      new KeyStore(store.path, { passphrase: 'tea' }).add({ key: KEY }),
    ).rejects.toMatchObject({
      code: 'KEY_STORE_WRONG_SECRET',
    });
  });

  it.each([
    ['empty', () => '', 'KEY_STORE_UNREADABLE'],
    ['cut short', (json) => JSON.stringify(json).slice(0, 90), 'KEY_STORE_UNREADABLE'],
    ['newer', (json) => ({ ...json, version: 2 }), 'KEY_STORE_TOO_NEW'],
    [
      'altered',
      (json) => ({ ...json, ciphertext: `AAAA${json.ciphertext}` }),
      'KEY_STORE_WRONG_SECRET',
    ],
    [
      'without its whole tag',
      (json) => ({ ...json, tag: json.tag.slice(0, 16) }),
      'KEY_STORE_WRONG_SECRET',
    ],
    [
      'from another machine',
      (json) => ({
        ...json,
        protection: {
          ...json.protection,
          source: json.protection.source === 'hostname' ? 'machine-id' : 'hostname',
        },
      }),
      'KEY_STORE_WRONG_SECRET',
    ],
    [
      'greedy for memory',
      (json) => ({
        ...json,
        protection: { kind: 'passphrase', salt: '', scrypt_n: 2 ** 20, scrypt_r: 32, scrypt_p: 1 },
      }),
      'KEY_STORE_UNREADABLE',
    ],
  ])('refuses a store that is %s, and leaves it as it is', async (_, spoil, code) => {
    const store = newStore();
    await store.add({ key: KEY });
    const spoiled = spoil(JSON.parse(readFileSync(store.path, 'utf8')));
    const text = typeof spoiled === 'string' ? spoiled : JSON.stringify(spoiled);
    writeFileSync(store.path, text);
    await expect(store.list()).rejects.toMatchObject({ code });
    await expect(store.add({ key: OTHER_KEY })).rejects.toMatchObject({ code });
    await expect(store.protect('machine')).rejects.toMatchObject({ code });
    expect(readFileSync(store.path, 'utf8')).toBe(text);
  });

  // Never regenerate this file: it stands for the stores that users already have.
  it('opens a store of format version 1', async () => {
    const path = fileURLToPath(new URL('../testing/key-store-v1.json', import.meta.url));
    const keys = await new KeyStore(path, { passphrase: 'version one' }).list();
    expect(keys.map((entry) => ({ ...entry, key: entry.key.fingerprint }))).toEqual([
      {
        key: '29c113a8a4214f9b',
        device: 'R58M123',
        package: 'com.whatsapp',
        addedAt: '2026-01-02T03:04:05.000Z',
      },
      { key: '19205a8ce4d81e93', device: null, package: null, addedAt: '2026-01-02T03:04:05.000Z' },
    ]);
    expect(keys[0].key.toHex()).toBe('0123456789abcdef'.repeat(4));
  });
});

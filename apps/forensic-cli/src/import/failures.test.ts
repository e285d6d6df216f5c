import { createHash } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { writeLargeMsgstore } from '@wakit/fixtures';
import { tempFolder, zipOf } from '@wakit/test-support';
import Database from 'better-sqlite3';
import { beforeAll, describe, expect, it } from 'vitest';
import { KEY, OTHER_KEY } from '../keys/testing/workplace.js';
import { ANN, archivePlace, NOON } from './testing/archive-place.js';

describe('a damaged source of 10,000 messages', () => {
  let bytes: Buffer;
  let keys: string[];
  let leaves: { pgoffset: number; pgsize: number; ncell: number }[];

  beforeAll(() => {
    const path = `${tempFolder()}/msgstore.db`;
    writeLargeMsgstore(path, { messages: 10_000 });
    const db = new Database(path, { readonly: true });
    keys = db.prepare('SELECT key_id FROM message ORDER BY _id').pluck().all() as string[];
    leaves = db
      .prepare("SELECT * FROM dbstat WHERE name = 'message' AND pagetype = 'leaf' ORDER BY path")
      .all() as typeof leaves;
    db.close();
    bytes = readFileSync(path);
  });

  it('exits 4 with a leaf zeroed, and under --salvage gives every row on the other pages', async () => {
    const place = archivePlace();
    const { pgoffset, pgsize, ncell } = leaves[100]!;
    place.write('msgstore.db', Buffer.from(bytes).fill(0, pgoffset, pgoffset + pgsize));
    expect(await place.command('import', 'msgstore.db')).toMatchObject({
      code: 4,
      stderr: expect.stringContaining('--salvage'),
    });
    expect(place.files()).toEqual(['msgstore.db']);

    const { code, stdout } = await place.command('import', 'msgstore.db', '--salvage');
    expect([code, stdout]).toEqual([
      0,
      expect.stringContaining(`1 page unreadable, costing at most ${ncell} rows`),
    ]);
    const first = leaves.slice(0, 100).reduce((sum, leaf) => sum + leaf.ncell, 0);
    const expected = keys.toSpliced(first, ncell).filter((key) => key !== '-1');
    expect(
      place
        .messages()
        .map(({ key_id }) => key_id)
        .sort(),
    ).toEqual(expected.sort());
  });

  it('gives the first part of a truncated backup, and leaves no plaintext', async () => {
    const place = archivePlace();
    await place.backup('whole', KEY, bytes);
    const whole = readFileSync(place.path('whole'));
    place.write('msgstore.db.crypt15', whole.subarray(0, whole.length / 2));
    const args = ['import', 'msgstore.db.crypt15', '--key', KEY.toHex()];
    expect(await place.command(...args)).toMatchObject({
      code: 4,
      stderr: expect.stringContaining('--salvage'),
    });

    const { imported } = await place.json(...args, '--salvage');
    expect(imported).toMatchObject([
      {
        integrity: 'salvaged',
        notes: expect.arrayContaining([expect.stringContaining('cut off')]),
      },
    ]);
    const found = place.messages().map(({ key_id }) => key_id);
    expect(found.length).toBeGreaterThan(4500);
    // The page at the cut may give its later rows without its earlier ones.
    const onePage = Math.max(...leaves.map(({ ncell }) => ncell));
    const [had, has] = [new Set(keys.slice(0, found.length + onePage)), new Set(found)];
    expect(found.filter((key) => !had.has(key!))).toEqual([]);
    expect(keys.slice(1, found.length - onePage).filter((key) => !has.has(key))).toEqual([]);
    expect([...place.files().filter((file) => file.startsWith('.')), ...place.leftovers()]).toEqual(
      [],
    );
  });
});

describe('the exit code', () => {
  const place = archivePlace();

  beforeAll(async () => {
    const database = place.msgstore('good.db', (store) =>
      store.message({ chat: ANN, key: 'A', timestamp: NOON }),
    );
    await place.backup('msgstore.db.crypt15', KEY, readFileSync(database));
    place.write('notes.txt', 'nothing of note');
    place.write('iphone/Manifest.db', Buffer.alloc(4096, 0x5a));
    place.write(
      'big.zip',
      await zipOf({ '_chat.txt': '[23/05/24, 10:00:00] Ann: hi', 'a.jpg': Buffer.alloc(2 ** 20) }),
    );
  });

  it.each([
    [2, 'nothing to import', []],
    [2, 'No such file', ['absent.db']],
    [2, 'not a time zone', ['good.db', '--tz', 'Mars/Base']],
    [2, 'not a country', ['good.db', '--country', 'Narnia']],
    [3, 'key', ['msgstore.db.crypt15', '--key', OTHER_KEY.toHex()]],
    [5, 'not in a format', ['notes.txt']],
    [5, 'encrypted iPhone backup', ['iphone']],
    [5, '--max-inflate', ['big.zip', '--max-inflate', '1']],
  ])('is %i, saying "%s", and no archive is made', async (code, words, args) => {
    expect(await place.command('import', ...args)).toMatchObject({
      code,
      stderr: expect.stringContaining(words),
    });
    expect(place.files().filter((file) => /wakit/.test(file))).toEqual([]);
  });

  it('tells of a failure that did not stop the other sources', async () => {
    const { code, stdout } = await archivePlace().command(
      'import',
      place.path('notes.txt'),
      place.path('good.db'),
    );
    expect([code, stdout]).toEqual([5, expect.stringContaining('holds 1 message')]);
  });
});

describe('the media report', () => {
  it('lists what is missing or does not match, and follows files that go later', async () => {
    const place = archivePlace();
    place.msgstore('msgstore.db', (store) => {
      for (const name of ['there', 'moved', 'altered', 'gone']) {
        const sha256 = createHash('sha256').update(name).digest();
        const media = {
          path: `Media/WhatsApp Images/${name}.jpg`,
          mime: 'image/jpeg',
          size: name.length,
          sha256,
        };
        store.message({ chat: ANN, key: name, timestamp: NOON, type: 1, media });
      }
    });
    place.write('Media/WhatsApp Images/there.jpg', 'there');
    place.write('Media/Other/renamed.jpg', 'moved');
    place.write('Media/WhatsApp Images/altered.jpg', 'ALTERED');
    await place.command('import', 'msgstore.db');
    const { stdout } = await place.command('import', '--media', 'Media');
    expect(stdout).toContain(
      '1 linked by path, 1 by hash, 0 linked before, 1 not matching their hash, 1 missing',
    );

    expect(await place.json('media')).toMatchObject([
      { status: 'mismatched', name: 'altered.jpg', chat: ANN },
      { status: 'missing', path: 'Media/WhatsApp Images/gone.jpg', file: null },
    ]);
    rmSync(place.path('Media/Other/renamed.jpg'));
    expect(await place.command('media', '--status', 'missing')).toMatchObject({
      stdout: expect.stringMatching(/^missing .*renamed\.jpg\nmissing .*gone\.jpg\n$/),
      stderr: '4 attachments: 1 linked, 2 missing, 1 not matching their hash.\n',
    });
  });
});

import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { exportChats } from './index.js';
import { readerOf, siteOf } from './testing/reader.js';

const reader = readerOf([{ text: 'hello' }]);
const refusal = (code) => expect.objectContaining({ code, kind: 'usage' });

describe.each(['html', 'jsonl'])('as %s', (format) => {
  it('replaces an earlier export only when forced', async () => {
    const options = { format, output: join(tempFolder(), 'new folder', 'öut') };
    const { path } = await exportChats(reader, options);
    expect(statSync(path).mode & 0o077).toBe(0);
    await expect(exportChats(reader, options)).rejects.toEqual(refusal('OUTPUT_EXISTS'));
    expect(await exportChats(reader, { ...options, force: true })).toMatchObject({ records: 1 });
  });

  it('leaves the earlier export, and nothing else, after a failure', async () => {
    const folder = tempFolder();
    const options = { format, output: join(folder, 'out'), force: true };
    const { path } = await exportChats(reader, options);
    const before = [readdirSync(folder, { recursive: true }), readFileSync(path, 'utf8')];
    function* messages() {
      yield* readerOf(Array(3000).fill({ text: 'more' })).messages();
      throw new Error('The disk went away');
    }
    await expect(exportChats({ ...reader, messages }, options)).rejects.toThrow('went away');
    expect([readdirSync(folder, { recursive: true }), readFileSync(path, 'utf8')]).toEqual(before);
  });

  it('stops when told to, and leaves nothing', async () => {
    const folder = tempFolder();
    const stop = new AbortController();
    const options = {
      output: join(folder, 'out'),
      signal: stop.signal,
      onProgress: () => stop.abort(),
    };
    const large = readerOf(Array(5000).fill({ text: 'more' }));
    await expect(exportChats(large, { format, ...options })).rejects.toThrow(/abort/);
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe('forced', () => {
  it("removes an earlier export's pages and keeps other files", async () => {
    const { folder } = await siteOf(readerOf([{ text: 'a' }, { in: 2 }, { in: 3 }]));
    for (const name of ['notes.txt', 'chats/2/mine.txt']) writeFileSync(join(folder, name), 'mine');
    await siteOf(reader, { output: folder, force: true });
    expect(readdirSync(join(folder, 'chats'), { recursive: true }).sort()).toEqual([
      '1',
      '1/1.html',
      '1/about.html',
      '2',
      '2/mine.txt',
    ]);
    expect(readFileSync(join(folder, 'notes.txt'), 'utf8')).toBe('mine');
  });

  it.each(['index.html', 'style.css', 'chats'])(
    "refuses to replace someone else's %s",
    async (name) => {
      const output = tempFolder();
      writeFileSync(join(output, name), 'mine');
      await expect(siteOf(reader, { output, force: true })).rejects.toEqual(
        refusal('OUTPUT_NOT_REPLACEABLE'),
      );
      expect(readdirSync(output)).toEqual([name]);
    },
  );

  it('deletes nothing outside the folder, whatever its listing says', async () => {
    const { folder } = await siteOf(reader);
    const outside = join(folder, '../outside');
    mkdirSync(outside);
    writeFileSync(join(outside, 'keep'), '');
    symlinkSync(outside, join(folder, 'chats/9'));
    writeFileSync(join(folder, '.wakit-export'), '../outside/keep\nchats/9/keep\n', { flag: 'a' });
    await siteOf(reader, { output: folder, force: true });
    expect(existsSync(join(outside, 'keep'))).toBe(true);
  });

  it.each([
    ['chats.wakit', 'SQLite format 3\0…'],
    ['msgstore.db.crypt15', 'anything'],
  ])('never replaces %s', async (name, content) => {
    const output = join(tempFolder(), name);
    writeFileSync(output, content);
    await expect(exportChats(reader, { format: 'csv', output, force: true })).rejects.toEqual(
      refusal('OUTPUT_NOT_REPLACEABLE'),
    );
  });
});

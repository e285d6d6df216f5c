import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { importIntoArchive, writeDemoArchive } from '@wakit/fixtures';
import { copySamples, hasSamples, runCommand, tempFolder } from '@wakit/test-support';
import { beforeAll, describe, expect, it } from 'vitest';

let demo: string;
beforeAll(async () => {
  demo = await writeDemoArchive(tempFolder());
});

const runExport = (args: string, cwd = tempFolder(), archive = demo) =>
  runCommand('wakit-forensic', ['export', '--archive', archive, ...args.split(' ')], { cwd });
const recordsIn = (lines: string) =>
  lines
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('export', () => {
  it('writes only records to stdout, with days counted in the given zone', async () => {
    const filter = '--chat Maya --since 2024-06-15 --until 2024-06-15';
    const { code, stdout } = await runExport(`--format jsonl -o - ${filter} --tz Asia/Tokyo`);
    const evening = recordsIn(stdout).filter(({ timestamp }) => timestamp >= '2024-06-14T20');
    expect(code).toBe(0);
    expect(evening.map(({ type }) => type)).toEqual([
      'deleted',
      'text',
      'deleted',
      'text',
      'deleted',
      'audio',
    ]);
  });

  it('writes pages, logs them, and replaces them only with --force', async () => {
    const cwd = tempFolder();
    const first = await runExport('--format html -o site --json --case A-1', cwd);
    expect(JSON.parse(first.stdout)).toMatchObject({ path: 'site/index.html', media_missing: 2 });
    const log = recordsIn(readFileSync(`${demo}.custody.jsonl`, 'utf8'));
    expect(log).toContainEqual(expect.objectContaining({ action: 'export', case: 'A-1' }));

    const refused = await runExport('--format html -o site', cwd);
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('--force') });
    expect(await runExport('--format html -o site --chat Mum --force', cwd)).toMatchObject({
      code: 0,
    });
    expect(readdirSync(join(cwd, 'site/chats'))).toHaveLength(1);
    expect(readdirSync(cwd)).toEqual(['site']);
  });

  it.each([
    ['--format html -o -', 'folder'],
    ['--format csv -o out --chat nobody', 'no chat'],
    ['--format csv -o out --tz Mars/Base', 'not a time zone'],
  ])('explains %s, and writes nothing', async (args, words) => {
    const cwd = tempFolder();
    expect(await runExport(args, cwd)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(words),
    });
    expect(readdirSync(cwd)).toEqual([]);
  });
});

describe.skipIf(!hasSamples())('of the public samples', () => {
  it.each([
    ['android-modern', 'msgstore.db', 61],
    ['android-legacy', 'msgstore.db', 42],
    ['ios', 'ChatStorage.sqlite', 32],
  ])('every message of %s is on a page', async (sample, file, count) => {
    const cwd = copySamples(sample);
    const archive = await importIntoArchive(join(cwd, 'chats.wakit'), join(cwd, file));
    await runExport('--format html -o site', cwd, archive);
    const pages = readdirSync(join(cwd, 'site/chats')).map((chat) =>
      readFileSync(join(cwd, 'site/chats', chat, '1.html'), 'utf8'),
    );
    expect(pages.join('').match(/<div class="m[ "]/g)).toHaveLength(count);
    expect(existsSync(join(cwd, 'site/index.html'))).toBe(true);
  });
});

import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeDemoArchive, writeMsgstore } from '@wakit/fixtures';
import { runCommand, tempFolder } from '@wakit/test-support';
import { beforeAll, expect, it } from 'vitest';

let demo;

beforeAll(async () => {
  demo = await writeDemoArchive(tempFolder());
});

const forensic = (archive, ...args) =>
  runCommand('wakit-forensic', [...args, '--archive', archive]);
const json = async (...args) => JSON.parse((await forensic(demo, ...args, '--json')).stdout);

it('counts as many messages as its chats hold', async () => {
  const [stats, chats] = [await json('stats'), await json('chats')];
  expect(Object.keys(stats)).toEqual(['messages', 'chats', 'calls', 'contacts', 'sources']);
  expect(chats).toHaveLength(stats.chats);
  expect(chats.reduce((sum, { messages }) => sum + messages, 0)).toBe(stats.messages);
});

it('prints hits as message records that name their sources by hash', async () => {
  const hashes = (await json('sources')).map(({ sha256 }) => sha256);
  expect(await json('search', 'RIDGE', '--limit', '1')).toMatchObject([
    {
      id: expect.any(String),
      chat: expect.stringContaining('@'),
      from_me: expect.any(Boolean),
      timestamp: expect.stringMatching(/^\d{4}-.*Z$/),
      sources: expect.toSatisfy((sources) => sources.every((each) => hashes.includes(each))),
    },
  ]);
});

it('lists what changed between backups, and calls a missing message absent', async () => {
  const kinds = (await json('diff')).flatMap(({ changes }) => changes.map(({ kind }) => kind));
  expect(new Set(kinds)).toEqual(new Set(['absent', 'deleted', 'edited']));
  const { stdout } = await forensic(demo, 'diff', '--kind', 'absent');
  expect(stdout).toContain('absent from');
  expect(stdout).not.toMatch(/deleted/i);
});

it('compares two backups across those between them, whichever is named first', async () => {
  const folder = tempFolder();
  const backups = ['ABC', 'BCD', 'CDE', 'DEF'].map((keys) =>
    writeMsgstore(
      join(folder, `${keys}.db`),
      [...keys].map((key) => ({ chat: '1@s.whatsapp.net', key, timestamp: key.charCodeAt(0) })),
    ),
  );
  const archive = join(folder, 'a.wakit');
  await forensic(archive, 'import', ...backups);
  const between = async (from, to) => {
    const { stdout } = await forensic(archive, 'diff', '--from', from, '--to', to, '--json');
    return JSON.parse(stdout).map(({ key_id }) => key_id);
  };
  expect(await between(backups[0], backups[2])).toEqual(['A', 'B']);
  expect(await between(backups[2], backups[1])).toEqual(['B']);
});

it('points to remnants without giving them as messages', async () => {
  const { stdout, stderr } = await forensic(demo, 'search', 'fridge', 'wifi', '--json');
  expect([JSON.parse(stdout), stderr]).toEqual([[], expect.stringContaining('--remnants')]);
  expect((await forensic(demo, 'search', 'fridge', '--remnants')).stdout).toContain('not verbatim');
});

it.each([
  [['search', 'a', '--since', 'yesterday'], '"yesterday" is not a date'],
  [['search', 'a', '--chat', 'Nowhere'], 'no chat "Nowhere"'],
  [['diff', '--from', '99'], '"99" does not name one source'],
])('explains %j as a usage error', async (args, problem) => {
  expect(await forensic(demo, ...args)).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining(problem),
  });
});

it('keeps a message from driving the terminal', async () => {
  const folder = tempFolder();
  const hostile = {
    chat: '1@s.whatsapp.net',
    key: 'K',
    timestamp: 1,
    text: 'boo \x1b]0;title\x07 \x9b2J',
  };
  const archive = join(folder, 'a.wakit');
  await forensic(archive, 'import', writeMsgstore(join(folder, 'm.db'), [hostile]));
  expect((await forensic(archive, 'search', 'boo')).stdout).toContain(
    'boo \ufffd]0;title\ufffd \ufffd2J',
  );
  const { stdout } = await forensic(archive, 'search', 'boo', '--json');
  expect([JSON.parse(stdout)[0].text, stdout.includes('\x9b')]).toEqual([hostile.text, false]);
});

it('seals an archive against imports', async () => {
  const archive = join(tempFolder(), 'case.wakit');
  copyFileSync(demo, archive);
  expect((await forensic(archive, 'seal')).code).toBe(0);
  const refused = await forensic(archive, 'import', writeMsgstore(join(tempFolder(), 'm.db'), []));
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('sealed') });
  expect((await runCommand('wakit-forensic', ['verify', archive])).code).toBe(0);
});

import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeMsgstore } from '@wakit/fixtures';
import {
  freePort,
  hasProgram,
  isolatedEnv,
  launchChromium,
  LAUNCHERS,
  runCommand,
  startService,
  tempFolder,
  waitFor,
} from '@wakit/test-support';
import { edit, reaction, revoke } from '@wakit/whatsapp-simulator';
import Sqlite from 'better-sqlite3';
import { expect, it, onTestFinished } from 'vitest';
import { Daemon, receiver, simulator } from './testing/daemon.js';

const LAST_YEAR = Date.UTC(2025, 5, 1);

async function forensic(archive: string, ...args: string[]) {
  const { code, stdout, stderr } = await runCommand('wakit-forensic', [
    ...args,
    ...['--archive', archive],
  ]);
  expect(code, stderr).toBe(0);
  return stdout;
}

async function messagesIn(archive: string) {
  const lines = await forensic(archive, 'export', '--format', 'jsonl', '-o', '-');
  return lines.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
}

async function setUp(config = {}) {
  const sim = await simulator();
  const [phone, alice] = [sim.phone('27820000001'), sim.contact('27830000002', 'Alice')];
  const archive = join(tempFolder(), 'chats.wakit');
  async function startDaemon() {
    const daemon = await Daemon.run({ whatsapp: [{ id: 'main' }], archive, ...config }, sim.env);
    await daemon.pair(phone);
    return daemon;
  }
  return { sim, phone, alice, archive, startDaemon };
}

async function openViewer(archive: string) {
  const port = await freePort();
  const args = [LAUNCHERS['wakit-forensic'], 'view', '--archive', archive, '--port', `${port}`];
  const viewer = await startService(process.execPath, args, port, { env: isolatedEnv() });
  onTestFinished(() => viewer.stop());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  await page.goto(await waitFor('the link', () => /^http\S+$/m.exec(viewer.output())?.[0]));
  return page;
}

it.skipIf(!hasProgram('chromium'))(
  'shows a live message beside a backup in the open viewer, and once after a newer backup',
  async () => {
    const { sim, phone, alice, archive, startDaemon } = await setUp();
    const importBackup = (messages) =>
      forensic(archive, 'import', writeMsgstore(join(tempFolder(), 'msgstore.db'), messages));
    const old = { chat: alice.jid, key: 'OLD', timestamp: LAST_YEAR, text: 'From the backup' };
    await importBackup([old]);

    const [page] = await Promise.all([openViewer(archive), startDaemon()]);
    const saying = (text) => page.locator('.message', { hasText: text });
    await page.getByRole('link', { name: old.text }).click();
    await saying(old.text).waitFor();

    const timestamp = Math.floor(Date.now() / 1000) * 1000;
    const key = await phone.receive(alice, 'Seen live', { timestamp });
    await saying('Seen live').waitFor();

    const live = { chat: alice.jid, key, timestamp, text: 'Seen live' };
    await importBackup([old, live, { ...live, key: 'NEW', text: 'Only in the newer backup' }]);
    await saying('Only in the newer backup').waitFor();
    expect(await saying('Seen live').count()).toBe(1);
    const found = JSON.parse(await forensic(archive, 'search', 'live', '--json'));
    expect(found).toMatchObject([{ chat: alice.jid, text: 'Seen live' }]);
    expect(found[0].sources.toSorted()).toEqual([
      expect.stringMatching(/^[0-9a-f]{64}$/),
      'live:main (+27820000001)',
    ]);

    const photo = await page.screenshot({ clip: { x: 0, y: 0, width: 77, height: 77 } });
    await phone.receive(alice, await sim.media.message('image', photo, { mimetype: 'image/png' }));
    const widths = () =>
      page.locator('.message img').evaluateAll((all) => all.map((image) => image.naturalWidth));
    await expect.poll(widths).toEqual([77]);
  },
  300_000,
);

it('archives history, edits, reactions, deletions and media, through a lock and kill -9', async () => {
  const watcher = await receiver();
  const hooks = [{ id: 'h', url: watcher.url, events: ['history.*', 'media.*'] }];
  const { sim, phone, alice, archive, startDaemon } = await setUp({ hooks });
  const daemon = await startDaemon();
  const importer = new Sqlite(archive).exec('BEGIN IMMEDIATE');

  const message = { imageMessage: { caption: 'Long ago', jpegThumbnail: Buffer.from('JPEG') } };
  const past = { key: { id: 'PAST' }, messageTimestamp: LAST_YEAR / 1000, message };
  await phone.syncHistory({ conversations: [{ id: alice.jid, messages: [{ message: past }] }] });
  const [typo, regret] = [await phone.receive(alice, 'Helo'), await phone.receive(alice, 'Oops')];
  for (const change of [edit(typo, 'Hello'), revoke(regret)]) await phone.receive(alice, change);
  const { message_id } = await daemon.api('send', { to: alice.jid, text: 'Hi' });
  await phone.receive(alice, reaction(message_id, '🎉'));
  const bytes = randomBytes(50_000);
  await phone.receive(alice, await sim.media.message('document', bytes, { caption: 'Notes' }));
  expect((await watcher.received(2)).map(({ json }) => json)).toMatchObject([
    { event: 'history.received', messages: 1 },
    { event: 'media.downloaded', chat: alice.jid, media: { size: bytes.length } },
  ]);

  await daemon.service.stop('SIGKILL');
  importer.close();
  await daemon.start();
  const archived = await waitFor('the archive to catch up', async () => {
    const messages = await messagesIn(archive);
    return messages.some(({ media }) => media?.file) && messages;
  });
  const saying = (words) => archived.find(({ text }) => text === words);
  expect(archived).toHaveLength(5);
  expect(saying('Long ago')).toMatchObject({ timestamp: '2025-06-01T00:00:00.000Z' });
  expect(saying('Hello').changes).toMatchObject([{ kind: 'edited', earlier_text: 'Helo' }]);
  expect(saying(null).changes).toMatchObject([{ kind: 'deleted', earlier_text: 'Oops' }]);
  expect(saying('Hi')).toMatchObject({ from_me: true, reactions: [{ emoji: '🎉' }] });
  expect(readFileSync(saying('Notes').media.file).equals(bytes)).toBe(true);
  const stored = new Sqlite(archive, { readonly: true });
  expect(stored.prepare('SELECT jpeg FROM thumbnails').pluck().all().map(String)).toEqual(['JPEG']);
  stored.close();
});

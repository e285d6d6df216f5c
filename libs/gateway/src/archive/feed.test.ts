import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openArchive } from '@wakit/archive';
import { tempFolder } from '@wakit/test-support';
import { startCloudSimulator } from '@wakit/whatsapp-simulator';
import Sqlite from 'better-sqlite3';
import { expect, it, onTestFinished } from 'vitest';
import { sweep } from '../storage/housekeeping.js';
import {
  ALICE,
  cloudAccount,
  newSqlite,
  onBothDatabases,
  runGateway,
  runWithCloud,
} from '../testing/setup.js';

const newPath = () => join(tempFolder(), 'chats.wakit');

function read(path, look) {
  const archive = openArchive(path);
  try {
    return look(archive);
  } finally {
    archive.close();
  }
}

const messagesIn = (path) => read(path, (archive) => [...archive.messages()]);
const textsIn = (path) => messagesIn(path).map(({ text }) => text);

onBothDatabases((newStorage) => {
  it('archives both directions, with reactions, receipts and files that outlive their expiry', async () => {
    const archive = newPath();
    const { gateway, cloud, call, receive, url } = await runWithCloud(newStorage, { archive });
    const [received, sent] = [randomBytes(300_000), randomBytes(1000)];
    await receive(cloud.media(ALICE, 'image', received, 'image/png', { caption: 'in' }));
    const file = { to: ALICE, caption: 'out', data: sent.toString('base64') };
    const { message_id } = (await call('/api/send/image', file)).json;
    await cloud.post(`${url}/webhooks/whatsapp/biz`, {
      messages: [cloud.message(ALICE, 'reaction', { message_id, emoji: '👍' })],
      statuses: [{ id: message_id, status: 'read', timestamp: '1766917800', recipient_id: ALICE }],
    });

    const media = { file: expect.stringContaining(`${archive}-media`) };
    await expect
      .poll(() => messagesIn(archive))
      .toMatchObject([
        { text: 'in', from_me: false, media },
        { text: 'out', from_me: true, media, status: 'read', reactions: [{ emoji: '👍' }] },
      ]);
    await sweep(gateway, Date.now() + 99 * 86_400_000);
    const copies = messagesIn(archive).map(({ media }) => readFileSync(media.file));
    expect([copies[0].equals(received), copies[1].equals(sent)]).toEqual([true, true]);
    expect(read(archive, (open) => open.stats())).toMatchObject({ chats: 1, sources: 1 });
  });

  it('fills a new archive from the log, and an old one with what it missed', async () => {
    const [first, second] = [newPath(), newPath()];
    const { gateway, cloud, receive, settings } = await runWithCloud(newStorage, {
      archive: first,
    });
    await receive(cloud.text(ALICE, 'one'));
    await expect.poll(() => textsIn(first)).toEqual(['one']);
    await gateway.stop();

    const other = await runGateway({ ...settings, archive: second });
    await cloud.post(`${other.url}/webhooks/whatsapp/biz`, {
      messages: [cloud.text(ALICE, 'two')],
    });
    await expect.poll(() => textsIn(second)).toEqual(['one', 'two']);
    await other.gateway.stop();

    await runGateway(settings);
    await expect.poll(() => textsIn(first)).toEqual(['one', 'two']);
  });
});

it('starts and delivers while an import holds the archive, and catches up after it', async () => {
  const archive = newPath();
  openArchive(archive, { mode: 'write' }).close();
  const importer = new Sqlite(archive).exec('BEGIN EXCLUSIVE');
  const { cloud, receive, endpoint } = await runWithCloud(newSqlite, { archive });
  await receive(cloud.text(ALICE, 'meanwhile'));
  await endpoint.received(1);
  importer.close();
  await expect.poll(() => textsIn(archive)).toEqual(['meanwhile']);
});

it("takes a user's account only under the name that an admin gives it", async () => {
  const archive = newPath();
  const graph = await startCloudSimulator();
  onTestFinished(() => graph.close());
  const owned = (id) => ({ ...cloudAccount(graph.baseUrl, id), owner: 'olga' });
  const whatsapp = [owned('private'), { ...owned('biz'), archive_account: 'Shop' }];
  const { cloud, receive, url } = await runWithCloud(newSqlite, { archive, whatsapp });
  const messages = [cloud.text(ALICE, 'secret')];
  expect((await cloud.post(`${url}/webhooks/whatsapp/private`, { messages })).status).toBe(200);
  await receive(cloud.text(ALICE, 'hi'));
  await expect.poll(() => textsIn(archive)).toEqual(['hi']);
  expect(read(archive, (open) => open.accounts())).toMatchObject([{ name: 'Shop' }]);
});

it('refuses to start on a sealed archive or on another file, and changes neither', async () => {
  const [sealed, other] = [newPath(), newPath()];
  const evidence = openArchive(sealed, { mode: 'write' });
  evidence.seal();
  evidence.close();
  writeFileSync(other, 'A shopping list');
  for (const [archive, code] of [
    [sealed, 'ARCHIVE_SEALED'],
    [other, 'NOT_AN_ARCHIVE'],
  ]) {
    const before = readFileSync(archive);
    await expect(runGateway({ ...(await newSqlite()), archive })).rejects.toMatchObject({
      code,
      message: expect.stringContaining(archive),
    });
    expect(readFileSync(archive).equals(before)).toBe(true);
  }
});

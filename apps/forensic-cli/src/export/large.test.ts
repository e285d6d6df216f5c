import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { openArchive } from '@wakit/archive';
import { exportChats } from '@wakit/chat-export';
import { importIntoArchive, writeLargeMsgstore } from '@wakit/fixtures';
import { tempFolder } from '@wakit/test-support';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';

const MESSAGES = 24_000;
const LIVE = { format: 'live', name: 'phone', sha256: null, size: null, integrity: 'unverified' };

let path: string;
beforeAll(async () => {
  const folder = tempFolder();
  writeLargeMsgstore(join(folder, 'msgstore.db'), { messages: MESSAGES, replyShare: 0.5 });
  path = await importIntoArchive(join(folder, 'chats.wakit'), join(folder, 'msgstore.db'));
});

function opened(file, mode) {
  const archive = openArchive(file, { mode });
  onTestFinished(() => archive.close());
  return archive;
}

async function filesOf(archive, options = {}) {
  const output = join(tempFolder(), 'site');
  const { records } = await exportChats(archive, { format: 'html', output, ...options });
  const names = readdirSync(output, { recursive: true }).filter((name) => name.endsWith('.html'));
  const pages = names.sort().map((name) => `${name}\n${readFileSync(join(output, name), 'utf8')}`);
  return { records, html: pages.join('') };
}

/** Holds this thread back at its first pause, until the other has begun a chat of its own. */
function onceBothWrite(folder, then) {
  let hasWaited = false;
  return () => {
    if (hasWaited) return;
    hasWaited = true;
    const pause = new Int32Array(new SharedArrayBuffer(4));
    const chats = () =>
      readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('about.html'));
    const deadline = Date.now() + 60_000;
    while (chats().length === 0) {
      if (Date.now() > deadline) throw new Error('The second thread wrote nothing.');
      Atomics.wait(pause, 0, 0, 20);
    }
    then?.();
  };
}

describe.skipIf(availableParallelism() < 2)('an HTML export on two threads', () => {
  it('gives the same pages as one thread, with every quote linked', async () => {
    const scratchFolder = tempFolder();
    const onProgress = onceBothWrite(scratchFolder);
    const two = await filesOf(opened(path, 'read'), { scratchFolder, onProgress });
    // A connection that may write offers no snapshot, and so gets one thread.
    const one = await filesOf(opened(path, 'write'));
    expect([two.records, one.records]).toEqual([MESSAGES, MESSAGES]);
    expect(two.html === one.html).toBe(true);
    expect(two.html.match(/<a class="q c\d" href/g).length).toBeGreaterThan(MESSAGES * 0.45);
    expect(two.html.match(/<a class="q c\d"(?! href)/)).toBeNull();
  });

  it('holds the archive as it was at the start, whatever is written meanwhile', async () => {
    const copy = join(tempFolder(), 'live.wakit');
    copyFileSync(path, copy);
    const writer = opened(copy, 'live');
    const reader = opened(copy, 'read');
    const late = reader.chats().map(({ jid: chat }) => {
      const message = { chat, key_id: 'LATE', from_me: true, sender: null, timestamp: Date.now() };
      return { kind: 'message', ...message, type: 'text', text: 'Came too late' };
    });
    const exporting = filesOf(reader);
    writer.append({ ...LIVE, complete: false }, late);
    const { records, html } = await exporting;
    expect([records, html.includes('Came too late')]).toEqual([MESSAGES, false]);
    expect(reader.stats().messages).toBe(MESSAGES + late.length);
  });

  it('stops both when told to, and leaves nothing', async () => {
    const folder = tempFolder();
    const stop = new AbortController();
    const onProgress = onceBothWrite(folder, () => stop.abort());
    const options = { scratchFolder: folder, signal: stop.signal, onProgress };
    await expect(filesOf(opened(path, 'read'), options)).rejects.toThrow(/abort/);
    expect(readdirSync(folder)).toEqual([]);
  });
});

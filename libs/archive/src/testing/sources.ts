import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { messageRecordMaker, sourceReference } from '@wakit/contracts';
import { tempFolder } from '@wakit/test-support';
import { onTestFinished } from 'vitest';
import { openArchive } from '../index.js';

export const ANN = '15550001@s.whatsapp.net';
export const ANN_LID = '9001@lid';
export const BOB = '15550002@s.whatsapp.net';
export const GROUP = '120363001@g.us';
export const MINUTE = 60_000;
export const T0 = Date.UTC(2024, 0, 1, 12);

export const hashOf = (content) => createHash('sha256').update(content).digest('hex');

export function message(key_id, text, minute = 0, more = {}) {
  const chat = more.chat ?? ANN;
  const sender = more.from_me ? null : chat;
  const timestamp = T0 + minute * MINUTE;
  return {
    kind: 'message',
    chat,
    key_id,
    from_me: false,
    sender,
    timestamp,
    type: 'text',
    text,
    ...more,
  };
}

export function source(name, records, info = {}) {
  const file = { name, sha256: hashOf(name), size: 1, integrity: 'unverified' };
  return {
    info: { format: 'android', complete: true, ...file, ...info },
    records: () => records.map((record, index) => ({ row: index + 1, ...record })),
    close() {},
  };
}

/** A complete backup made `day` days after `T0`. */
export const backup = (name, day, records, info = {}) =>
  source(name, records, { taken_at: T0 + day * 86_400_000, ...info });

/** An "Export chat" file of Ann's chat. Lines are `[minute, who, text]`. */
export function exported(name, lines) {
  const chat = 'Ann@export';
  const messages = lines.map(([minute, who, text]) =>
    message(null, text, minute, {
      chat,
      from_me: who === 'Me',
      sender: null,
      details: { sender_label: who },
    }),
  );
  const info = { format: 'chat-text', complete: false, owner: { name: 'Me' } };
  return source(name, [{ kind: 'chat', jid: chat, name: 'Ann' }, ...messages], info);
}

export const LIVE = {
  format: 'live',
  name: 'main',
  sha256: null,
  size: null,
  complete: false,
  integrity: 'unverified',
};

export const newPath = () => join(tempFolder(), 'chats.wakit');

export function open(path = newPath(), mode = 'write') {
  const archive = openArchive(path, { mode });
  onTestFinished(() => archive.close());
  return archive;
}

export async function archiveOf(...sources) {
  const archive = open();
  for (const each of sources) await archive.importSource(each);
  return archive;
}

export const textsOf = (messages) => [...messages].map(({ text }) => text);

/** All that a user can see of an archive, free of row ids. */
export function contentOf(archive) {
  const sources = archive.sources();
  const refer = (ids) =>
    sources
      .filter(({ id }) => ids.includes(id))
      .map(sourceReference)
      .sort();
  const toRecord = messageRecordMaker(sources);
  const portable = ({ id, sources, ...rest }) => ({ ...rest, sources: refer(sources) });
  return {
    stats: archive.stats(),
    chats: archive.chats().map(({ id, ...chat }) => ({ ...chat, members: archive.members(id) })),
    contacts: archive.contacts(),
    // No source puts messages of equal position in any order.
    messages: [...archive.messages()]
      .map((each) => ({ ...toRecord(each), position: each.place.position }))
      .sort((one, other) => one.position - other.position || one.id.localeCompare(other.id)),
    calls: [...archive.calls()].map(portable),
    remnants: [...archive.orphanRemnants()].map(portable),
  };
}

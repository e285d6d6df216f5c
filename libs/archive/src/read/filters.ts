import { type Jid, type MessageFilter, normalizeJid } from '@wakit/contracts';
import { ArchiveError } from '../errors.js';
import type { Sql } from '../file/sql.js';
import { wordsOf } from '../search/words.js';
import type { ChatEntry, Directory } from './directory.js';

/** An SQL condition on `messages m`, with its named values. */
export interface Condition {
  sql: string;
  values: Record<string, unknown>;
}

/** The addresses that text may stand for, if it is an address or a phone number. */
function addressesFor(sql: Sql, text: string): Jid[] {
  const digits = /^\+?[\d\s().-]+$/.test(text) ? text.replace(/\D/g, '') : '';
  const jid = digits ? `${digits}@s.whatsapp.net` : normalizeJid(text);
  return [jid, ...sql.column<Jid>('SELECT jid FROM aliases WHERE lid = ?', jid)];
}

/** Those named exactly so, ignoring case and accents; failing that, those whose name has the words. */
function named<T>(candidates: T[], nameOf: (candidate: T) => string, text: string): T[] {
  const spaced = (name: string): string => ` ${wordsOf(name).join(' ')} `;
  const wanted = spaced(text);
  if (wanted.trim() === '') return candidates.filter((each) => nameOf(each) === text);
  const exact = candidates.filter((each) => spaced(nameOf(each)) === wanted);
  return exact.length > 0
    ? exact
    : candidates.filter((each) => spaced(nameOf(each)).includes(wanted));
}

/** The chats that a filter picks, empty ones included. Throws `UNKNOWN_CHAT` if there is none. */
export function findChats(sql: Sql, directory: Directory, wanted: string | number): ChatEntry[] {
  let chats: ChatEntry[];
  if (typeof wanted === 'number') {
    chats = directory.chatsWhere('id = ?', wanted);
  } else {
    const addresses = JSON.stringify(addressesFor(sql, wanted.trim()));
    chats = directory.chatsWhere(
      'jid COLLATE NOCASE IN (SELECT value FROM json_each(?))',
      addresses,
    );
    if (chats.length === 0 && !wanted.includes('@')) {
      chats = named(directory.chatsWhere('message_count > 0'), ({ name }) => name, wanted);
    }
  }
  if (chats.length > 0) return chats;
  throw new ArchiveError('UNKNOWN_CHAT', `The archive has no chat "${wanted}".`, {
    kind: 'usage',
    remedy: 'Give its name, phone number or address, as `chats` lists them.',
  });
}

function senderCondition(sql: Sql, directory: Directory, wanted: string): Condition {
  const sent = "m.from_me AND m.type <> 'system'";
  if (/^(me|you)$/i.test(wanted)) return { sql: sent, values: {} };
  const hasExports = sql.row("SELECT 1 FROM sources WHERE format = 'chat-text'");
  const people = sql.rows<{ jid: Jid | null; name: string; kind: string }>(`
    SELECT jid, name, 'jid' AS kind FROM contacts WHERE name IS NOT NULL
    UNION SELECT jid, push_name, 'jid' FROM contacts WHERE push_name IS NOT NULL
    UNION SELECT jid, name, 'jid' FROM chats WHERE kind IN ('person', 'lid')
    UNION SELECT NULL, owner_name, 'owner' FROM accounts WHERE owner_name IS NOT NULL
    UNION SELECT NULL, details ->> 'sender_label', 'label' FROM messages
      WHERE ${hasExports ? "details ->> 'sender_label' IS NOT NULL" : '0'}`);
  const addresses = addressesFor(sql, wanted).filter((jid) => jid.includes('@'));
  const matches = wanted.includes('@') ? [] : named(people, ({ name }) => name, wanted);
  if (addresses.length + matches.length === 0) {
    throw new ArchiveError('UNKNOWN_SENDER', `The archive knows nobody called "${wanted}".`, {
      kind: 'usage',
      remedy: 'Give a name, a phone number, an address, or "me".',
    });
  }
  const owners = [...directory.accounts.values()].map(({ account }) => account.owner_jid);
  const isOwner =
    matches.some(({ kind }) => kind === 'owner') || addresses.some((jid) => owners.includes(jid));
  return {
    sql: `(m.sender IN (SELECT value FROM json_each(@senders)) OR (${isOwner ? sent : '0'})
      OR (@labels <> '[]' AND m.details ->> 'sender_label' IN (SELECT value FROM json_each(@labels))))`,
    values: {
      senders: JSON.stringify([...addresses, ...matches.flatMap(({ jid }) => jid ?? [])]),
      labels: JSON.stringify(
        matches.filter(({ kind }) => kind === 'label').map(({ name }) => name),
      ),
    },
  };
}

/** Every part of a filter but its chat. */
export function messageCondition(sql: Sql, directory: Directory, filter: MessageFilter): Condition {
  const { type, since, until } = filter;
  const sender =
    filter.sender === undefined ? undefined : senderCondition(sql, directory, filter.sender.trim());
  const parts = [
    sender?.sql,
    type !== undefined && 'm.type = @type',
    since !== undefined && 'm.timestamp >= @since',
    until !== undefined && 'm.timestamp <= @until',
  ].filter(Boolean);
  return { sql: parts.join(' AND ') || '1', values: { ...sender?.values, type, since, until } };
}

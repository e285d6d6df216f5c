import { createHash } from 'node:crypto';
import { BinaryReader } from '@bufbuild/protobuf/wire';
import {
  type Jid,
  type MessageStatus,
  normalizeJid,
  type Party,
  type Poll,
  type Reaction,
  type Receipt,
  type SourceMessage,
  type SourceSkip,
  type SystemAction,
} from '@wakit/contracts';
import { isDirect } from '../android/addresses.js';
import { skipped } from '../reader.js';
import { knownInstant, withoutEmpty } from '../values.js';
import { type Content, readContent, readContext } from '../wire/content.js';
import { Proto } from '../wire/proto.js';

const RECORD_CHATS = 2;
const Chat = { jid: 1, entries: 2 } as const;
const Entry = { info: 1, row: 2 } as const;
const Key = { chat: 1, fromMe: 2, id: 3, sender: 4 } as const;
const Info = {
  key: 1,
  content: 2,
  seconds: 3,
  status: 4,
  sender: 5,
  starred: 17,
  stub: 24,
  stubParameters: 26,
  receipts: 40,
  reactions: 41,
  votes: 45,
} as const;

const STATUSES: readonly MessageStatus[] = [
  'unsent',
  'unsent',
  'sent',
  'delivered',
  'read',
  'played',
];
const [REVOKED, UNDECRYPTED] = [1, 2];
/** Whether each kind of missed call had video. */
const MISSED_CALLS = new Map([
  [40, false],
  [41, true],
  [45, false],
  [46, true],
]);
const STUB_ACTIONS = new Map<number, SystemAction>([
  [20, 'group_created'],
  [21, 'subject_changed'],
  [22, 'icon_changed'],
  [23, 'link_reset'],
  [24, 'description_changed'],
  [27, 'members_added'],
  [28, 'members_removed'],
  [29, 'admin_granted'],
  [30, 'admin_revoked'],
  [31, 'joined_by_link'],
  [32, 'member_left'],
  [33, 'number_changed'],
  [34, 'broadcast_created'],
  [38, 'security_code_changed'],
  [39, 'encryption_notice'],
]);
const PERSON = /^[\d:.]+@(s\.whatsapp\.net|lid)$/;

const fromSeconds = (seconds = 0): number | undefined => knownInstant(seconds * 1000);
const nonEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

function authorOf(key: Proto | undefined, chat: Jid, named = key?.text(Key.sender)): Party {
  if (key?.number(Key.fromMe)) return { jid: null, me: true };
  return { jid: isDirect(chat) ? chat : named ? normalizeJid(named) : null };
}

/** A stub is a message without content: an event, a missed call, or the place of a deleted one. */
function readStub(info: Proto, code: number): Content {
  const bare = { text: null, details: {} };
  if (code === REVOKED)
    return { ...bare, type: 'deleted', details: { deleted: { scope: 'everyone' } } };
  if (code === UNDECRYPTED) return { ...bare, type: 'waiting' };
  const video = MISSED_CALLS.get(code);
  if (video !== undefined)
    return { ...bare, type: 'call', details: { call: { video, outcome: 'missed' } } };
  const parameters = info.texts(Info.stubParameters);
  const actor = info.text(Info.sender);
  const system = withoutEmpty({
    action: STUB_ACTIONS.get(code) ?? ('unknown' as const),
    code,
    actor: actor ? { jid: normalizeJid(actor) } : undefined,
    targets: nonEmpty(
      parameters.filter((each) => PERSON.test(each)).map((jid) => ({ jid: normalizeJid(jid) })),
    ),
    value: parameters.filter((each) => !PERSON.test(each)).join(', '),
  });
  return { ...bare, type: 'system', details: { system } };
}

function reactionsOf(info: Proto, chat: Jid): Reaction[] {
  return info.messages(Info.reactions).flatMap((reaction) => {
    const [emoji, timestamp] = [reaction.text(2), knownInstant(reaction.number(4) ?? null)];
    return emoji ? [{ by: authorOf(reaction.message(1), chat), emoji, timestamp }] : [];
  });
}

function receiptsOf(info: Proto): Receipt[] {
  return info.messages(Info.receipts).map((receipt) => ({
    by: { jid: normalizeJid(receipt.text(1) ?? '') || null },
    delivered_at: fromSeconds(receipt.number(2)),
    read_at: fromSeconds(receipt.number(3)),
    played_at: fromSeconds(receipt.number(4)),
  }));
}

/** A vote names each option that it picks by the SHA-256 of its text. */
function addVotes(poll: Poll, info: Proto, chat: Jid): void {
  const votes = info.messages(Info.votes).map((vote) => ({
    by: authorOf(vote.message(1), chat),
    picks: vote.message(2)?.blobs(1) ?? [],
  }));
  for (const option of poll.options) {
    const hash = createHash('sha256').update(option.name).digest();
    const voters = votes.filter(({ picks }) => picks.some((pick) => hash.equals(pick)));
    option.votes = voters.length;
    option.voters = nonEmpty(voters.map(({ by }) => by));
  }
}

function toMessage(entry: Proto, chatOfBlock?: string): SourceMessage | SourceSkip {
  const info = entry.message(Entry.info);
  const key = info?.message(Info.key);
  const [key_id, address = chatOfBlock] = [key?.text(Key.id), key?.text(Key.chat)];
  if (!info || !key_id || !address?.includes('@'))
    return skipped('message', 'it has no key or no chat');

  const chat = normalizeJid(address);
  const author = authorOf(key, chat, info.text(Info.sender) ?? key?.text(Key.sender));
  const stub = info.number(Info.stub);
  const { context, ...content } = stub
    ? readStub(info, stub)
    : readContent(info.message(Info.content) ?? new Proto(new Uint8Array()));
  const details = withoutEmpty({
    ...content.details,
    ...(context && readContext(context, chat)),
    starred: info.number(Info.starred) ? true : undefined,
    reactions: nonEmpty(reactionsOf(info, chat)),
    receipts: nonEmpty(receiptsOf(info)),
  });
  if (details.poll) addVotes(details.poll, info, chat);
  return {
    kind: 'message',
    chat,
    key_id,
    from_me: author.me ?? false,
    sender: author.jid,
    timestamp: fromSeconds(info.number(Info.seconds)) ?? null,
    ...content,
    status:
      author.me && content.type !== 'system' ? STATUSES[info.number(Info.status) ?? -1] : undefined,
    details: Object.keys(details).length > 0 ? details : undefined,
    row: entry.number(Entry.row),
  };
}

/** Reads `messages.bin`. Tells `onDamage` of each part that is not protobuf, and goes on if it can. */
export function* readMessages(
  bytes: Buffer,
  onDamage: (problem: string) => void,
): Generator<SourceMessage | SourceSkip> {
  const reader = new BinaryReader(bytes);
  while (reader.pos < reader.len) {
    const start = reader.pos;
    const parse = (part: Uint8Array, what: string): Proto[] => {
      const parsed = Proto.tryParse(part);
      if (!parsed) onDamage(`${what} in the messages, after byte ${start}, cannot be read`);
      return parsed ? [parsed] : [];
    };
    let record: Uint8Array;
    try {
      record = reader.bytes();
    } catch {
      return onDamage(`the last ${bytes.length - start} bytes of the messages are cut off`);
    }
    const blocks = parse(record, 'a record').flatMap((each) => each.blobs(RECORD_CHATS));
    for (const chat of blocks.flatMap((block) => parse(block, 'a chat'))) {
      for (const entry of chat.blobs(Chat.entries).flatMap((each) => parse(each, 'an entry'))) {
        yield toMessage(entry, chat.text(Chat.jid));
      }
    }
  }
}

import type { Poll, Reaction, SourceMessage } from '@wakit/contracts';
import { detailsOf } from '../android/codes.js';
import type { Row } from '../sqlite/store.js';
import { knownInstant, positive, sha256FromBase64, vcardName, withoutEmpty } from '../values.js';
import { readContent } from '../wire/content.js';
import { Proto } from '../wire/proto.js';
import type { Sessions } from './sessions.js';

export const MEDIA_COLUMNS = {
  ZMEDIALOCALPATH: 'text',
  ZXMPPTHUMBPATH: 'text',
  ZFILESIZE: 'int',
  ZTITLE: 'text',
  ZMOVIEDURATION: 'int',
  ZVCARDNAME: 'text',
  ZVCARDSTRING: 'text',
  ZLATITUDE: 'real',
  ZLONGITUDE: 'real',
  ZMETADATA: 'blob',
} as const;

export const LINK_COLUMNS = { ZMATCHEDTEXT: 'text', ZTITLE: 'text', ZSUMMARY: 'text' } as const;

type MediaRow = Row<typeof MEDIA_COLUMNS>;

const Metadata = { quotedKey: 5, quotedAuthor: 6, quotedContent: 19 } as const;
const MessageInfo = { reactions: 7, poll: 8 } as const;
const ME = { jid: null, me: true };
const CARD_SEPARATOR = '_$!<VCard-Separator>!$_';
const PICTURES = new Set(['image', 'video', 'gif', 'sticker']);
const FILES = new Set([...PICTURES, 'audio', 'document']);

function addFile(message: SourceMessage, row: MediaRow): void {
  const isPicture = PICTURES.has(message.type);
  const isDocument = message.type === 'document';
  detailsOf(message).media = withoutEmpty({
    mime_type: row.ZVCARDSTRING?.includes('/') ? row.ZVCARDSTRING : null,
    path: row.ZMEDIALOCALPATH,
    name: isDocument ? row.ZTITLE : null,
    size: positive(row.ZFILESIZE),
    sha256: sha256FromBase64(row.ZVCARDNAME),
    duration: isDocument ? undefined : positive(row.ZMOVIEDURATION),
    width: isPicture ? positive(row.ZLONGITUDE) : undefined,
    height: isPicture ? positive(row.ZLATITUDE) : undefined,
  });
  if (!isDocument) message.text ??= row.ZTITLE || null;
}

/** Every column of ZWAMEDIAITEM means something else for each type of message. */
export function addMediaItem(message: SourceMessage, row: MediaRow, sessions: Sessions): void {
  const { type } = message;
  if (type === 'location') {
    const { ZLATITUDE: latitude, ZLONGITUDE: longitude } = row;
    if (latitude !== null && longitude !== null) {
      detailsOf(message).location = withoutEmpty({ latitude, longitude, name: row.ZTITLE });
    }
  } else if (type === 'contact') {
    const vcards = row.ZVCARDSTRING?.split(CARD_SEPARATOR).filter(Boolean) ?? [];
    detailsOf(message).cards = vcards.map((vcard) => ({ name: vcardName(vcard), vcard }));
  } else if (FILES.has(type) || (type !== 'text' && row.ZMEDIALOCALPATH)) {
    addFile(message, row);
  } else if (type !== 'text' && type !== 'system') {
    message.text ??= row.ZTITLE || null;
  }

  const metadata = Proto.tryParse(row.ZMETADATA);
  const key_id = metadata?.text(Metadata.quotedKey);
  if (!metadata || !key_id) return;
  const copy = metadata.message(Metadata.quotedContent);
  const { type: quotedType, text } = copy ? readContent(copy) : {};
  const author = sessions.party(metadata.text(Metadata.quotedAuthor));
  detailsOf(message).quote = { key_id, author, type: quotedType, text: text ?? undefined };
}

export function addLink(message: SourceMessage, row: Row<typeof LINK_COLUMNS>): void {
  const link = withoutEmpty({
    url: row.ZMATCHEDTEXT,
    title: row.ZTITLE,
    description: row.ZSUMMARY,
  });
  if (link.title ?? link.description) detailsOf(message).link ??= link;
}

function reactionsIn(list: Proto, sessions: Sessions): Reaction[] {
  const reaction = (by: Reaction['by'], emoji?: string, at?: number): Reaction[] =>
    emoji ? [{ by, emoji, timestamp: knownInstant(at ?? null) }] : [];
  return [
    ...list
      .messages(1)
      .flatMap((each) =>
        reaction(each.text(2) ? sessions.party(each.text(2)) : ME, each.text(3), each.number(4)),
      ),
    ...list.messages(2).flatMap((own) => reaction(ME, own.text(2), own.number(3))),
  ];
}

function pollIn(poll: Proto, sessions: Sessions): Poll {
  const votes = [...poll.messages(5), ...poll.messages(6)];
  const options = poll.messages(3).map((option, place) => {
    const voters = votes
      // Choices may be packed. A poll has few options, so each then takes one byte.
      .filter((vote) => vote.numbers(1).includes(place) || vote.blob(1)?.includes(place))
      .map((vote) => (vote.text(4) ? sessions.party(vote.text(4)) : ME));
    return { name: option.text(1) ?? '', votes: voters.length, voters };
  });
  return { selectable: poll.number(4), options };
}

/** ZRECEIPTINFO holds a message's reactions, and a poll's question, options and votes. */
export function addMessageInfo(
  message: SourceMessage,
  bytes: Buffer | null,
  sessions: Sessions,
): void {
  const info = Proto.tryParse(bytes);
  const reactions = info
    ?.messages(MessageInfo.reactions)
    .flatMap((list) => reactionsIn(list, sessions));
  if (reactions?.length) detailsOf(message).reactions = reactions;
  const poll = message.type === 'poll' ? info?.message(MessageInfo.poll) : undefined;
  if (!poll) return;
  detailsOf(message).poll = pollIn(poll, sessions);
  message.text ??= poll.text(2) ?? null;
}

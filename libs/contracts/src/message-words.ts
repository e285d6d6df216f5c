import type { ArchivedMessage, ArchivedSource, MessageChange, Remnant } from './archived.js';
import { jidLabel } from './jid.js';
import type { CallOutcome, ContactCard, Media, MessageType, Place, Quote } from './message.js';
import type { SourceFormat } from './source.js';
import { partyLabel } from './system-words.js';
import { formatBytes, formatCount } from './text.js';

export const MESSAGE_TYPE_LABELS: Readonly<Record<MessageType, string>> = {
  text: 'Text',
  image: 'Photo',
  video: 'Video',
  audio: 'Audio',
  gif: 'GIF',
  sticker: 'Sticker',
  document: 'Document',
  contact: 'Contact card',
  location: 'Location',
  live_location: 'Live location',
  poll: 'Poll',
  call: 'Call',
  event: 'Event',
  album: 'Album',
  invite: 'Group invite',
  business: 'Business message',
  system: 'System event',
  deleted: 'Deleted message',
  waiting: 'Message that never arrived',
  unknown: 'Message of an unknown type',
};

export const SOURCE_FORMAT_LABELS: Readonly<Record<SourceFormat, string>> = {
  android: 'Android backup',
  'android-legacy': 'Android backup, old layout',
  'android-increment': 'Android incremental backup',
  'android-contacts': 'Android contacts',
  ios: 'iPhone chats',
  'ios-calls': 'iPhone calls',
  'ios-contacts': 'iPhone contacts',
  'chat-text': 'Exported chat',
  vcard: 'vCard contacts',
  'contacts-csv': 'CSV contacts',
  live: 'Live account',
};

export const INTEGRITY_LABELS: Readonly<Record<ArchivedSource['integrity'], string>> = {
  authenticated: 'Authenticated by its key',
  unverified: 'Carries no proof of integrity',
  salvaged: 'Salvaged: parts were unreadable or unauthenticated',
};

export const REMNANT_LABELS: Readonly<Record<Remnant['origin'], string>> = {
  quote: 'Remnant from a reply that quoted it, not the message itself',
  search_index: "Remnant from the phone's search index, not verbatim",
};

/** Cuts text to `most` UTF-16 units with an ellipsis, never inside a surrogate pair. */
export function clipText(text: string, most: number): string {
  if (text.length <= most) return text;
  return `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

const PLAIN_SPELLINGS = new Map(
  ['ßss', 'æae', 'œoe', 'øo', 'łl', 'đd', 'ıi', 'ςσ'].map((pair) => [
    pair.charAt(0),
    pair.slice(1),
  ]),
);

/** Text without case or accents, to compare with what someone has typed. */
export function foldText(text: string): string {
  const bare = text.normalize('NFKD').toLowerCase().replace(/\p{M}/gu, '');
  return bare.replace(/[^ -~]/g, (letter) => PLAIN_SPELLINGS.get(letter) ?? letter);
}

/** `0:07`, `12:30` or `1:02:03`. */
export function formatDuration(seconds: number): string {
  const whole = Math.max(Math.round(seconds), 0);
  const twoDigits = (value: number): string => String(value).padStart(2, '0');
  const minutes = Math.floor(whole / 60);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${twoDigits(minutes % 60)}`;
  return `${head}:${twoDigits(whole % 60)}`;
}

export function senderLabel(
  message: Pick<ArchivedMessage, 'from_me' | 'sender' | 'sender_name'>,
): string {
  if (message.from_me) return 'You';
  return message.sender_name ?? (message.sender ? jidLabel(message.sender) : 'Unknown sender');
}

/** The type in words, with the source's own code where the type has no name. */
export function typeLabel(message: Pick<ArchivedMessage, 'type' | 'type_code'>): string {
  const label = MESSAGE_TYPE_LABELS[message.type];
  const showsCode = message.type === 'unknown' && message.type_code !== undefined;
  return showsCode ? `${label} (code ${message.type_code})` : label;
}

/** What to call a message's file, whose kind its source may not tell. */
export function attachmentLabel(message: Pick<ArchivedMessage, 'type' | 'type_code'>): string {
  const { type, type_code: code } = message;
  const isUntold = type === 'text' || (type === 'unknown' && code === undefined);
  return isUntold ? 'Attachment' : typeLabel(message);
}

/** The type in words, for a message that no attachment or text of its own explains. */
export function typeNotice(message: ArchivedMessage): string | null {
  const { type } = message;
  if (type === 'text' || type === 'system') return message.text ? null : 'No text';
  const explained =
    message.media ?? message.location ?? message.poll ?? message.cards ?? message.call;
  return explained || (type === 'deleted' && message.deleted) ? null : typeLabel(message);
}

export function describeQuote(quote: Quote): string {
  return (
    quote.text || (quote.type && quote.type !== 'text' ? MESSAGE_TYPE_LABELS[quote.type] : '…')
  );
}

/** `2 min 5 s`. Beside a time of day, `2:05` would read as another. */
function spellDuration(seconds: number): string {
  const whole = Math.max(Math.round(seconds), 0);
  const parts = { h: Math.floor(whole / 3600), min: Math.floor(whole / 60) % 60, s: whole % 60 };
  const words = Object.entries(parts).flatMap(([unit, count]) => (count ? `${count} ${unit}` : []));
  return words.join(' ') || '0 s';
}

/** Such as `Missed video call` or `Outgoing voice call, 2 min 5 s`. */
export function describeCall(
  call: { video?: boolean; outcome?: CallOutcome; duration?: number },
  fromMe: boolean,
): string {
  const kind = call.video ? 'video call' : 'voice call';
  if (call.outcome === 'missed' && !fromMe) return `Missed ${kind}`;
  const endings = { missed: 'not answered', declined: 'declined', unavailable: 'unavailable' };
  const failure = (endings as Partial<Record<CallOutcome, string>>)[call.outcome ?? 'unknown'];
  const ending = failure ?? (call.duration ? spellDuration(call.duration) : undefined);
  return `${fromMe ? 'Outgoing' : 'Incoming'} ${kind}${ending ? `, ${ending}` : ''}`;
}

export function describeDeletion(deleted: NonNullable<ArchivedMessage['deleted']>): string {
  if (deleted.scope === 'me') return "Deleted on the owner's phone";
  return `Deleted for everyone${deleted.by ? ` by ${partyLabel(deleted.by)}` : ''}`;
}

/** What happened between two sources. It says "deleted" only where a source does. */
export function describeChange(change: MessageChange, sourceName: (id: number) => string): string {
  const [from, to] = [sourceName(change.from_source), sourceName(change.to_source)];
  if (change.kind === 'absent') return `Absent from ${to}; last seen in ${from}`;
  const verb = change.kind === 'edited' ? 'Edited' : 'Deleted';
  if (change.from_source === change.to_source) return `${verb} in ${to}`;
  return `${verb} between ${from} and ${to}`;
}

/** A change's earlier text, unless the message still shows just that. */
export function earlierText(change: MessageChange, message: ArchivedMessage): string | null {
  return change.earlier_text === message.text ? null : change.earlier_text;
}

/** Names sources by file name, with the start of the hash where two share a name. */
export function sourceNamer(sources: readonly ArchivedSource[]): (id: number) => string {
  const names = sources.map((source) => baseName(source.name));
  const labels = new Map(
    sources.map((source, index) => {
      const name = names[index] ?? '';
      const isShared = names.indexOf(name) !== names.lastIndexOf(name);
      return [source.id, isShared ? `${name} (${source.sha256?.slice(0, 8) ?? source.id})` : name];
    }),
  );
  return (id) => labels.get(id) ?? `source ${id}`;
}

function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1) || path;
}

/** The message's attachment. A link's or place's preview picture is not one. */
export function attachmentOf(message: ArchivedMessage): ArchivedMessage['media'] {
  const { media, link, location } = message;
  const isPreview = (link ?? location) && !media?.path && !media?.file && !media?.sha256;
  return isPreview ? undefined : media;
}

export function mediaName(media: Media): string | null {
  return media.name || (media.path ? baseName(media.path) : null);
}

/** Such as `1.2 MiB · 0:31 · View once`. */
export function mediaFacts(media: Media): string {
  const facts: string[] = [];
  if (media.size) facts.push(formatBytes(media.size));
  if (media.duration) facts.push(formatDuration(media.duration));
  if (media.view_once) facts.push('View once');
  return facts.join(' · ');
}

export function describeForwarding(times: number): string {
  return times >= 5 ? 'Forwarded many times' : 'Forwarded';
}

export function describeExpiry(seconds: number): string {
  const span =
    seconds % 86_400 === 0 ? formatCount(seconds / 86_400, 'day') : spellDuration(seconds);
  return `Set to disappear after ${span}`;
}

/** The lines that describe a place, most telling first. */
export function placeFacts(place: Place): string[] {
  const point = ({ latitude, longitude }: Pick<Place, 'latitude' | 'longitude'>): string =>
    `${latitude}, ${longitude}`;
  return [
    place.address,
    point(place),
    place.duration && `Shared for ${spellDuration(place.duration)}`,
    place.final && `Ended at ${point(place.final)}`,
  ].filter((fact) => typeof fact === 'string');
}

export function mapAddress({ latitude, longitude }: Place): string {
  const query = `mlat=${Number(latitude)}&mlon=${Number(longitude)}`;
  return `https://www.openstreetmap.org/?${query}`;
}

const CARD_FIELD = /^(?:item\d+\.)?(FN|TEL|EMAIL)(?:;[^:\n]*)?:(.+)$/gim;

/** A card's name, and its phone numbers and e-mail addresses. */
export function cardSummary(card: ContactCard): { name: string; lines: string[] } {
  let name = card.name;
  const lines: string[] = [];
  for (const [, field = '', value = ''] of card.vcard.matchAll(CARD_FIELD)) {
    if (field.toUpperCase() === 'FN') name ??= value.trim();
    else lines.push(value.trim());
  }
  return { name: name ?? 'Contact', lines };
}

/** One of eight colours for a person or chat, the same wherever they are shown. */
export function colourIndex(name: string): number {
  let hash = 0;
  for (let index = 0; index < name.length; index++) hash = (hash * 31 + name.charCodeAt(index)) | 0;
  return ((hash >>> 0) % 1021) & 7;
}

/** Up to two letters for an avatar, or `#` for a name that has none. */
export function initials(name: string): string {
  const letters = name.slice(0, 100).match(/(?<![\p{L}\p{M}'’])\p{L}/gu) ?? ['#'];
  // Two Arabic letters would join into a word.
  const count = /\p{sc=Arabic}/u.test(letters[0]) ? 1 : 2;
  return letters.slice(0, count).join('').toUpperCase();
}

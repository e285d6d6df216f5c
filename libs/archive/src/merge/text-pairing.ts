import type { MessageType } from '@wakit/contracts';

/** A message, as far as pairing it with exported text needs to know it. */
export interface Pairable {
  id: number;
  keyed: boolean;
  /** Null where an export does not say who the owner is. */
  fromMe: boolean | null;
  /** The sender's name in exported text. */
  label: string | null;
  type: MessageType;
  /** An export writes nothing, or `null`, for a call, view-once media and much else. */
  blank: boolean;
  /** Its text now, then any earlier ones. */
  texts: string[];
  sources: number[];
}

/** Exports write these alike: as an omitted or attached file. */
const FILE_TYPES = new Set<MessageType>([
  'image',
  'video',
  'audio',
  'gif',
  'sticker',
  'document',
  'contact',
  'unknown',
]);
const LOCATION_TYPES = new Set<MessageType>(['location', 'live_location']);

/** A database has the number, and an export may have the name, between isolates. */
const MENTION = /@(\d{5,}|\u2068[^\u2069]{0,100}\u2069)/g;

/** An export adds direction marks and may change line ends, spacing and mentions. */
export function comparableText(text: string): string {
  return text
    .replace(MENTION, '@')
    .replace(/[\u200e\u200f\u202a-\u202e\u2066-\u2069]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .normalize('NFC');
}

function haveLikeTypes({ type: one }: Pairable, { type: other }: Pairable): boolean {
  if (one === other || (LOCATION_TYPES.has(one) && LOCATION_TYPES.has(other))) return true;
  const isVague = [one, other].some((type) => type === 'unknown' || type === 'gif');
  return isVague && FILE_TYPES.has(one) && FILE_TYPES.has(other);
}

function isSameMessage(loose: Pairable, other: Pairable): boolean {
  if (loose.sources.some((source) => other.sources.includes(source))) return false;
  if (loose.type === 'system' || other.type === 'system') {
    return loose.type === other.type && (other.keyed || loose.texts[0] === other.texts[0]);
  }
  if (loose.fromMe !== null && other.fromMe !== null && loose.fromMe !== other.fromMe) return false;
  if (loose.label !== null && other.label !== null && !other.keyed && loose.label !== other.label)
    return false;
  if (loose.blank && other.keyed && other.type !== 'text' && other.texts.length === 0) return true;
  const [text] = loose.texts;
  // An omitted file loses its caption too.
  if (text === undefined) return loose.type !== 'text' && haveLikeTypes(loose, other);
  return (
    other.texts.includes(text) ||
    (other.texts.length === 0 &&
      !other.keyed &&
      other.type !== 'text' &&
      haveLikeTypes(loose, other))
  );
}

/**
 * Groups one minute of one chat into messages, as lists of ids. Those with a key come first, in
 * reading order. Each source gives a message at most once, so two real "ok"s stay two.
 */
export function groupWithinMinute(statements: readonly Pairable[]): number[][] {
  const groups: { first: Pairable; ids: number[] }[] = [];
  for (const statement of statements) {
    const group = !statement.keyed && groups.find(({ first }) => isSameMessage(statement, first));
    if (group) {
      group.first.sources.push(...statement.sources);
      group.ids.push(statement.id);
    } else {
      groups.push({ first: statement, ids: [statement.id] });
    }
  }
  return groups.map(({ ids }) => ids);
}

import { formatCount, type Instant, type SourceMessage, TimeZone } from '@wakit/contracts';
import type { DateOrder, OpenSourceOptions } from '../options.js';
import { type Reading, skipped } from '../reader.js';
import type { TextFile } from '../text/text-file.js';
import { type Content, notice, readBody } from './body.js';
import { DAY, dayOf } from './calendar.js';
import { DateOrderFinder, ORDER_WORDS } from './date-order.js';
import { type Entry, type Oddities, readEntries, splitSender } from './entries.js';
import { chooseTitle, dropSentences, findOwner, type Senders } from './people.js';
import type { Stamp } from './stamp.js';

export interface ChatExport {
  text: TextFile;
  /** Names that may hold the chat's, the most telling first. */
  fileNames: string[];
  hasFile(name: string): boolean;
  /** Given the `media.path` of each attachment, finds the size and hash of those that are there. */
  measure(paths: Set<string>): Promise<Map<string, { size: number; sha256: string }>>;
}

/** What must be known of the whole file before its first message can be given. */
interface Survey {
  order: DateOrder;
  senders: Senders;
  paths: Set<string>;
  oddities: Oddities;
  count: number;
  noticeName?: string;
}

function contentOf({ text, stamp }: Entry, chat: ChatExport): Content & { sender?: string } {
  const split = splitSender(text);
  if (!split) return notice(text);
  const context = { fromIphone: stamp.fromIphone, hasFile: (name: string) => chat.hasFile(name) };
  return { ...readBody(split.body, context), sender: split.sender };
}

const isDateIn = (order: DateOrder) => (stamp: Stamp) => dayOf(stamp.date, order) !== undefined;

function survey(chat: ChatExport, givenOrder?: DateOrder): Survey {
  const dates = new DateOrderFinder();
  for (const { stamp, line } of readEntries(chat.text)) dates.add(stamp, line);
  const order = dates.decide(chat.text.name, givenOrder);

  const oddities = { beforeFirst: 0, dated: 0 };
  const found: Survey = { order, senders: new Map(), paths: new Set(), oddities, count: 0 };
  for (const entry of readEntries(chat.text, isDateIn(order), oddities)) {
    const { sender, type, details } = contentOf(entry, chat);
    if (found.count++ === 0 && type === 'system') found.noticeName = sender;
    if (sender !== undefined && type !== 'system') {
      found.senders.set(sender, (found.senders.get(sender) ?? 0) + 1);
    }
    if (details?.media?.path) found.paths.add(details.media.path);
  }
  dropSentences(found.senders);
  return found;
}

/** When clocks go back, an hour comes twice. A time before the last line's is in the second. */
function instantAfter(previous: Instant, wallTime: number, zone: TimeZone): Instant {
  const first = zone.toInstant(wallTime);
  if (first >= previous) return first;
  const second = wallTime - zone.offsetAt(first + DAY);
  const isNearer = second - previous < previous - first || previous - first > 5 * 60_000;
  return zone.toWallTime(second) === wallTime && isNearer ? second : first;
}

function describe({ order, oddities }: Survey, zone: TimeZone, zoneWasGiven: boolean): string[] {
  const whose = zoneWasGiven ? '' : " (this computer's; --tz names the phone's)";
  const notes = [`Time zone: ${zone.name}${whose}. Dates: ${ORDER_WORDS[order]}.`];
  if (oddities.dated > 0) {
    notes.push(
      `Kept as part of the message before: ${formatCount(oddities.dated, 'line')} with a date ` +
        `unlike the others, first on line ${oddities.firstDated}.`,
    );
  }
  return notes;
}

/** The text that "Export chat" writes, on Android or an iPhone. */
export async function readChat(chat: ChatExport, options: OpenSourceOptions): Promise<Reading> {
  const zone = new TimeZone(options.timeZone);
  const found = survey(chat, options.dateOrder);
  const { order, senders, oddities } = found;
  const title = chooseTitle(chat.fileNames, found.noticeName, senders);
  const owner = findOwner(senders, title, chat.text.name, options.me?.trim());
  const files = await chat.measure(found.paths);
  const jid = `${title}@export`;

  function toMessage(entry: Entry, timestamp: Instant): SourceMessage {
    let content = contentOf(entry, chat);
    if (content.type !== 'system' && !senders.has(content.sender ?? ''))
      content = notice(entry.text);
    const { sender, type, text, details = {} } = content;
    if (sender !== undefined && senders.has(sender)) details.sender_label = sender;
    if (details.media?.path) Object.assign(details.media, files.get(details.media.path));
    const from_me = type !== 'system' && sender === owner.name;
    const identity = { kind: 'message', chat: jid, key_id: null, from_me, sender: null } as const;
    return { ...identity, timestamp, type, text, details, row: entry.line };
  }

  return {
    format: 'chat-text',
    complete: false,
    expected: found.count,
    owner: owner.name === undefined ? undefined : { name: owner.name },
    notes: [
      ...describe(found, zone, options.timeZone !== undefined),
      owner.note,
      ...chat.text.notes,
    ],
    *records() {
      yield { kind: 'chat', jid, name: title };
      if (oddities.beforeFirst > 0) {
        yield skipped('message', 'a line above the first message', oddities.beforeFirst);
      }
      let timestamp = 0;
      for (const entry of readEntries(chat.text, isDateIn(order))) {
        const { date, time = 0 } = entry.stamp;
        timestamp = instantAfter(timestamp, (dayOf(date, order) ?? 0) + time, zone);
        yield toMessage(entry, timestamp);
      }
    },
  };
}

import {
  type ArchivedCall,
  type ArchivedChat,
  type ArchivedMessage,
  type ArchivedSource,
  type ArchiveReader,
  type MessageFilter,
  type OrphanRemnant,
  sourceNamer,
  TimeZone,
} from '@wakit/contracts';
import { Clock } from './clock.js';
import type { ExportOptions } from './options.js';

const PROGRESS_STEP = 1024;

/** One export's view of an archive: what its filter selects, and how far it has come. */
export class ExportJob {
  readonly filter: MessageFilter;
  readonly clock: Clock;
  readonly sources: ArchivedSource[];
  readonly sourceName: (id: number) => string;
  readonly chats: ReadonlyMap<number, ArchivedChat>;
  /** The messages in those chats, of which the filter may leave some out. */
  readonly total: number;
  readonly warn: (warning: string) => void;
  /** How many of the records that the export lists have been read. */
  records = 0;
  readonly #onProgress: ExportOptions['onProgress'];

  constructor(
    readonly archive: ArchiveReader,
    options: Omit<ExportOptions, 'output'>,
  ) {
    this.filter = options.filter ?? {};
    this.clock = new Clock(new TimeZone(options.timeZone));
    this.sources = archive.sources();
    this.sourceName = sourceNamer(this.sources);
    this.chats = new Map(archive.chats({ chat: this.filter.chat }).map((chat) => [chat.id, chat]));
    this.total = [...this.chats.values()].reduce((sum, chat) => sum + chat.messages, 0);
    this.warn = options.onWarning ?? (() => undefined);
    this.#onProgress = options.onProgress;
  }

  messages(): Iterable<ArchivedMessage> {
    return this.counted(this.archive.messages(this.filter), this.total);
  }

  *counted<T>(records: Iterable<T>, total = 0): Iterable<T> {
    for (const record of records) {
      if (++this.records % PROGRESS_STEP === 0) this.#onProgress?.(this.records, total);
      yield record;
    }
    this.finish();
  }

  /** Counts messages that were read other than through `messages()`. */
  advance(messages: number): void {
    this.records += messages;
    this.#onProgress?.(this.records, this.total);
  }

  finish(): void {
    this.#onProgress?.(this.records, this.records);
  }

  /** A call has no sender or message type, so a filter on either leaves calls out. */
  calls(): Iterable<ArchivedCall> {
    const { chat, since, until, sender, type } = this.filter;
    if (sender !== undefined || (type !== undefined && type !== 'call')) return [];
    return this.archive.calls({ chat, since, until });
  }

  /** A remnant without a message has no time, sender or type, so it matches no such filter. */
  remnants(): Iterable<OrphanRemnant> {
    const { chat, ...others } = this.filter;
    if (Object.values(others).some((value) => value !== undefined)) return [];
    return this.archive.orphanRemnants({ chat });
  }

  /** The filter in words, or null when the export holds everything. */
  describeFilter(): string | null {
    const { chat, sender, type, since, until } = this.filter;
    const parts = [
      chat !== undefined && `chat ${chat}`,
      sender !== undefined && `sender ${sender}`,
      type !== undefined && `type ${type}`,
      since !== undefined && `from ${this.clock.stamp(since)}`,
      until !== undefined && `until ${this.clock.stamp(until)}`,
    ].filter(Boolean);
    return parts.length > 0 ? `Limited to: ${parts.join(', ')}.` : null;
  }
}

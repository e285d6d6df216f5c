import type { ArchivedMessage } from '@wakit/contracts';
import { asError } from './loading.js';

const PAGE = 80;
/** The most messages in the page at once, however long the chat is. */
const WINDOW = 400;

export type Direction = 'older' | 'newer';

/** Where a conversation opens. */
export type Opening =
  { at: 'start' | 'end' } | { at: 'message'; row: number } | { at: 'time'; instant: number };

/** One chat's messages, always in reading order. */
export interface ChatReader {
  /** Those next to `row`, or without one those at the end from which `direction` leads away. */
  beyond(direction: Direction, limit: number, row?: number): Promise<ArchivedMessage[]>;
  fromTime(instant: number, limit: number): Promise<ArchivedMessage[]>;
  fromPosition(position: number, limit: number): Promise<ArchivedMessage[]>;
  at(row: number): Promise<ArchivedMessage[]>;
}

/** A window of messages that slides through a chat. Its loads run one after another. */
export class Timeline {
  messages: ArchivedMessage[] = [];
  readonly hasMore: Record<Direction, boolean> = { older: false, newer: false };
  isOpen = false;
  /** The reader is at the very end, and stays there as messages arrive. */
  isFollowing = false;
  error: Error | undefined;
  /** The row to bring into view on opening; without one, the end. */
  target: number | undefined;
  #queue = Promise.resolve();
  readonly #waiting = new Set<string>();

  constructor(
    private readonly reader: ChatReader,
    readonly opening: Opening,
    private readonly onChange: () => void,
  ) {}

  open(): Promise<void> {
    return this.#run('open', async () => {
      const first = await this.#firstPage();
      this.target = first[0]?.place.row;
      if (this.target === undefined) {
        await this.#readEnd(PAGE);
      } else if (this.opening.at === 'start') {
        this.messages = first;
        this.hasMore.newer = first.length === PAGE;
      } else {
        this.messages = first;
        await Promise.all([this.#grow('older', PAGE / 2), this.#grow('newer', PAGE / 2)]);
      }
      this.isOpen = true;
    });
  }

  extend(direction: Direction): Promise<void> {
    return this.#run(direction, async () => {
      if (this.hasMore[direction]) await this.#grow(direction, PAGE);
    });
  }

  /** Reads the window again, for edits and reactions, and takes in what has arrived around it. */
  refresh(): Promise<void> {
    return this.#run('refresh', async () => {
      if (!this.isOpen) return;
      const [first] = this.messages;
      if (!first || this.isFollowing) return this.#readEnd(Math.max(this.messages.length, PAGE));
      const limit = this.messages.length + (this.hasMore.newer ? 0 : PAGE);
      this.messages = await this.reader.fromPosition(first.place.position, limit);
      this.hasMore.newer = this.messages.length === limit;
      this.#trim('newer');
      // An older backup or a history sync adds messages before the first.
      if (!this.hasMore.older) await this.#grow('older', 1);
    });
  }

  async #firstPage(): Promise<ArchivedMessage[]> {
    const { opening, reader } = this;
    if (opening.at === 'message') return reader.at(opening.row);
    if (opening.at === 'time') return reader.fromTime(opening.instant, 1);
    return opening.at === 'start' ? reader.beyond('newer', PAGE) : [];
  }

  async #readEnd(limit: number): Promise<void> {
    this.messages = await this.reader.beyond('older', limit);
    this.hasMore.older = this.messages.length === limit;
    this.hasMore.newer = false;
  }

  async #grow(direction: Direction, limit: number): Promise<void> {
    const edge = this.messages.at(direction === 'older' ? 0 : -1);
    const page = await this.reader.beyond(direction, limit, edge?.place.row);
    this.hasMore[direction] = page.length === limit;
    this.messages =
      direction === 'older' ? [...page, ...this.messages] : [...this.messages, ...page];
    this.#trim(direction === 'older' ? 'newer' : 'older');
  }

  #trim(side: Direction): void {
    if (this.messages.length <= WINDOW) return;
    this.messages =
      side === 'older' ? this.messages.slice(-WINDOW) : this.messages.slice(0, WINDOW);
    this.hasMore[side] = true;
  }

  /** A load that is asked for again before it has started, or while it extends, runs once. */
  #run(name: string, load: () => Promise<void>): Promise<void> {
    if (this.#waiting.has(name)) return this.#queue;
    this.#waiting.add(name);
    this.#queue = this.#queue.then(async () => {
      if (name === 'refresh') this.#waiting.delete(name);
      this.error = await load().then(() => undefined, asError);
      if (name !== 'refresh') this.#waiting.delete(name);
      this.onChange();
    });
    return this.#queue;
  }
}

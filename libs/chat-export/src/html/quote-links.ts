import type { MessagePlace } from '@wakit/contracts';
import type { SiteFiles } from './site-files.js';

const ROWS_PER_BLOCK = 65_536;
// Users' text is escaped, so only `attribute` can have written this.
const OPEN_LINK = / data-to="(\d+) (\S+) (\d+)"/g;

export const chatPagePath = (chatId: number, page: number): string =>
  `chats/${chatId}/${page}.html`;

const comesBefore = (a: MessagePlace, b: MessagePlace): boolean =>
  a.position < b.position || (a.position === b.position && a.row < b.row);

/** What one thread knows of the chats that it wrote. */
export interface LinkNotes {
  writtenRows: Map<number, Uint8Array>;
  pageStarts: Map<number, MessagePlace[]>;
  pagesToSettle: Set<string>;
}

/**
 * Finds the page of a quoted message, from one bit a message and the first place of each page.
 * A link to a message that is not yet written is left open, and settled at the end.
 */
export class QuoteLinks {
  readonly notes: LinkNotes = {
    writtenRows: new Map(),
    pageStarts: new Map(),
    pagesToSettle: new Set(),
  };

  /** Call for each message once it is on `page` of its chat. */
  record(place: MessagePlace, page: number): void {
    let starts = this.notes.pageStarts.get(place.chat_id);
    if (!starts) this.notes.pageStarts.set(place.chat_id, (starts = []));
    if (starts.length < page) starts.push(place);

    const block = this.#block(Math.floor(place.row / ROWS_PER_BLOCK));
    const bit = place.row % ROWS_PER_BLOCK;
    block[bit >> 3] = (block[bit >> 3] ?? 0) | (1 << (bit & 7));
  }

  /** The attribute that makes a quote on that page of that chat lead to `target`. */
  attribute(target: MessagePlace, chatId: number, page: number): string {
    const link = this.#link(target, chatId);
    if (link) return link;
    this.notes.pagesToSettle.add(chatPagePath(chatId, page));
    return ` data-to="${target.chat_id} ${target.position} ${target.row}"`;
  }

  absorb({ writtenRows, pageStarts, pagesToSettle }: LinkNotes): void {
    for (const [index, theirs] of writtenRows) {
      const block = this.#block(index);
      block.set(block.map((byte, at) => byte | (theirs[at] ?? 0)));
    }
    for (const [chatId, starts] of pageStarts) this.notes.pageStarts.set(chatId, starts);
    for (const path of pagesToSettle) this.notes.pagesToSettle.add(path);
  }

  /** A quote whose original was left out of the export ends up with no link. */
  settle(folder: SiteFiles): void {
    const fill = (_: string, chatId: string, position: string, row: string): string =>
      this.#link({ chat_id: Number(chatId), position: Number(position), row: Number(row) }) ?? '';
    for (const path of this.notes.pagesToSettle) {
      folder.rewrite(path, (html) => html.replace(OPEN_LINK, fill));
    }
  }

  #block(index: number): Uint8Array {
    let block = this.notes.writtenRows.get(index);
    if (!block) this.notes.writtenRows.set(index, (block = new Uint8Array(ROWS_PER_BLOCK / 8)));
    return block;
  }

  #link(target: MessagePlace, fromChatId?: number): string | null {
    const bit = target.row % ROWS_PER_BLOCK;
    const byte =
      this.notes.writtenRows.get(Math.floor(target.row / ROWS_PER_BLOCK))?.[bit >> 3] ?? 0;
    if ((byte & (1 << (bit & 7))) === 0) return null;
    const starts = this.notes.pageStarts.get(target.chat_id) ?? [];
    const page = starts.findLastIndex((start) => !comesBefore(target, start)) + 1;
    const folder = target.chat_id === fromChatId ? '' : `../${target.chat_id}/`;
    return ` href="${folder}${page}.html#m${target.row}"`;
  }
}

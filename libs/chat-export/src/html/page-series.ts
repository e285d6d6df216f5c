import { clipText, escapeHtml } from '@wakit/contracts';
import type { SiteFiles } from './site-files.js';

/** With the frame, and links that are filled in later, a page stays well under 2 MB. */
const BODY_BYTES = 1_600_000;
/** Browsers lay out a page of this many at once. */
const ITEMS_PER_PAGE = 2000;
/** No item may be longer. At three bytes each, it then fits on an empty page. */
export const ITEM_LENGTH = 400_000;

const POLICY =
  "default-src 'none'; style-src 'self' file:; img-src 'self' file: data:; media-src 'self' file:";

/** A name or other short value as HTML, whatever its length. */
export const label = (text: string, most = 300): string => escapeHtml(clipText(text, most));

export interface PageFrame {
  title: string;
  /** From the page to the export's folder, such as `../../`. */
  root: string;
  /** The class of the page's `main`. */
  layout: string;
  /** HTML for the bar at the top. */
  header: string;
  footer: string;
  /** The path of a page within the export, counting from 1. */
  path(page: number): string;
}

/** Lays items of HTML over as many linked pages as they need. */
export class PageSeries {
  page = 1;
  #bytes = 0;
  #items = 0;

  constructor(
    private readonly folder: SiteFiles,
    private readonly frame: PageFrame,
    private readonly body: Buffer = PageSeries.newBuffer(),
  ) {}

  /** A buffer that one series after another can use. */
  static newBuffer(): Buffer {
    return Buffer.allocUnsafe(BODY_BYTES + ITEM_LENGTH * 3);
  }

  /** Adds an item unless the page is full. */
  tryAdd(html: string): boolean {
    if (this.#items >= ITEMS_PER_PAGE) return false;
    const end = this.#bytes + this.body.write(html, this.#bytes);
    if (end > BODY_BYTES && this.#items > 0) return false;
    this.#bytes = end;
    this.#items++;
    return true;
  }

  add(html: string): void {
    if (this.tryAdd(html)) return;
    this.turn();
    this.tryAdd(html);
  }

  turn(): void {
    this.#write(true);
    this.page++;
    this.#bytes = this.#items = 0;
  }

  close(): void {
    this.#write(false);
  }

  #write(hasNext: boolean): void {
    const { title, root, layout, header, footer } = this.frame;
    const pager = (name: string): string => this.#pager(name, hasNext);
    const opening = `<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="referrer" content="no-referrer">
<title>${label(title)}</title><link rel="stylesheet" href="${root}style.css"></head>
<body><header>${header}</header>${pager('Pages, above')}<main class="${layout}">
`;
    const closing = `</main>${pager('Pages, below')}<footer>${footer}</footer></body></html>\n`;
    this.folder.write(
      this.frame.path(this.page),
      opening,
      this.body.subarray(0, this.#bytes),
      closing,
    );
  }

  #pager(name: string, hasNext: boolean): string {
    if (this.page === 1 && !hasNext) return '';
    const link = (step: number, relation: string, words: string): string =>
      `<a rel="${relation}" href="${this.frame.root}${this.frame.path(this.page + step)}">${words}</a>`;
    const previous = this.page > 1 ? link(-1, 'prev', '← Previous') : '';
    const next = hasNext ? link(1, 'next', 'Next →') : '';
    return `<nav class="pager" aria-label="${name}">${previous}<span>Page ${this.page}</span>${next}</nav>`;
  }
}

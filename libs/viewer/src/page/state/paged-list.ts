import { asError } from './loading.js';

export const PAGE_SIZE = 60;
/** A reader who has scrolled further than this is left in peace by new arrivals. */
const MOST_REFRESHED = 3 * PAGE_SIZE;

/** A list that grows by `PAGE_SIZE` rows at a time. */
export class PagedList<T> {
  rows: T[] = [];
  isLoading = false;
  hasMore = true;
  error: Error | undefined;
  onChange = (): void => undefined;
  #isStale = false;
  #queue = Promise.resolve();

  constructor(
    private readonly loadAfter: (last: T | undefined) => Promise<T[]>,
    private revision: number,
  ) {}

  readonly loadMore = (): void => {
    if (this.isLoading) return;
    this.isLoading = true;
    this.error = undefined;
    this.onChange();
    this.#queue = this.#queue.then(async () => {
      try {
        const page = await this.loadAfter(this.rows.at(-1));
        this.rows = [...this.rows, ...page];
        this.hasMore = page.length === PAGE_SIZE;
      } catch (thrown) {
        this.error = asError(thrown);
      }
      this.isLoading = false;
      this.onChange();
    });
  };

  isWorthKeeping(revision: number): boolean {
    const staysCurrent = revision === this.revision || this.rows.length <= MOST_REFRESHED;
    return this.rows.length > 0 && !this.#isStale && staysCurrent;
  }

  /** Reads its rows again, out of sight, if the archive has changed. A failure keeps the old ones. */
  catchUp(revision: number): void {
    if (revision === this.revision) return;
    this.revision = revision;
    this.#queue = this.#queue.then(async () => {
      this.#isStale = true;
      if (revision !== this.revision || this.rows.length > MOST_REFRESHED) return;
      await this.#reread().catch(() => undefined);
    });
  }

  async #reread(): Promise<void> {
    const rows: T[] = [];
    let page: T[];
    do {
      page = await this.loadAfter(rows.at(-1));
      rows.push(...page);
    } while (page.length === PAGE_SIZE && rows.length < this.rows.length);
    this.#isStale = false;
    this.rows = rows;
    this.hasMore = page.length === PAGE_SIZE;
    this.error = undefined;
    this.onChange();
  }
}

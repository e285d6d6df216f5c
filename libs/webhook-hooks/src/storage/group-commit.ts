interface Waiting<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

const MAX_GROUP = 500;

/** Writes what arrives during one commit in the next, so that many callers share one disk flush. */
export class GroupCommit<Item, Result> {
  #waiting: Waiting<Item, Result>[] = [];
  #writing = false;

  /** `write` gives one result for each item. `lingerMs` trades delay for larger groups. */
  constructor(
    private readonly write: (items: Item[]) => Promise<Result[]>,
    private readonly lingerMs = 0,
  ) {}

  add(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ item, resolve, reject });
      this.#schedule();
    });
  }

  #schedule(): void {
    if (this.#writing || this.#waiting.length === 0) return;
    this.#writing = true;
    const flush = (): void => void this.#flush();
    if (this.lingerMs > 0 && this.#waiting.length < MAX_GROUP) setTimeout(flush, this.lingerMs);
    else setImmediate(flush);
  }

  async #flush(): Promise<void> {
    const group = this.#waiting.splice(0, MAX_GROUP);
    try {
      const results = await this.write(group.map(({ item }) => item));
      group.forEach((waiting, index) => waiting.resolve(results[index] as Result));
    } catch (error) {
      for (const waiting of group) waiting.reject(error);
    }
    this.#writing = false;
    this.#schedule();
  }
}

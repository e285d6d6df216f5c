/** Runs items in order within each lane, and a bounded number of lanes at once, in turns. */
export class Lanes<Item> {
  /** A lane is here from its first item until its last has ended. */
  readonly #waiting = new Map<string, Item[]>();
  readonly #ready: string[] = [];
  #running = 0;

  /** `run` must not reject. */
  constructor(
    private readonly concurrency: number,
    private readonly run: (item: Item) => Promise<void>,
  ) {}

  add(lane: string, item: Item): void {
    const items = this.#waiting.get(lane);
    if (items) return void items.push(item);
    this.#waiting.set(lane, [item]);
    this.#ready.push(lane);
    if (this.#running < this.concurrency) void this.#work();
  }

  async #work(): Promise<void> {
    this.#running++;
    for (let lane = this.#ready.shift(); lane !== undefined; lane = this.#ready.shift()) {
      const items = this.#waiting.get(lane) ?? [];
      await this.run(items.shift() as Item);
      if (items.length > 0) this.#ready.push(lane);
      else this.#waiting.delete(lane);
    }
    this.#running--;
  }
}

/**
 * Wake-up calls between the parts of an installation. They carry no data and may be merged or
 * repeated, so a listener looks in the database for what changed.
 */
export class Signals {
  readonly #listeners = new Map<string, Set<() => void>>();

  constructor(private readonly tellOthers?: (topic: string) => void) {}

  /** Returns the function that stops listening. */
  on(topic: string, listener: () => void): () => void {
    const listeners = this.#listeners.get(topic) ?? new Set();
    this.#listeners.set(topic, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.#listeners.delete(topic);
    };
  }

  /** Looks now and at each signal until `look` finds something, and once more when time is up. */
  async until<T>(
    topic: string,
    timeoutMs: number,
    look: () => Promise<T | undefined>,
  ): Promise<T | undefined> {
    let wake = (): void => undefined;
    let timeIsUp = timeoutMs <= 0;
    const timer = setTimeout(() => {
      timeIsUp = true;
      wake();
    }, timeoutMs);
    const stopListening = this.on(topic, () => wake());
    try {
      for (;;) {
        const woken = new Promise<void>((resolve) => (wake = resolve));
        const found = await look();
        if (found !== undefined || timeIsUp) return found;
        await woken;
      }
    } finally {
      clearTimeout(timer);
      stopListening();
    }
  }

  send(topic: string): void {
    this.receive(topic);
    this.tellOthers?.(topic);
  }

  /** Wakes this process's listeners of one topic or, after signals may have been missed, of all. */
  receive(topic?: string): void {
    for (const name of topic === undefined ? [...this.#listeners.keys()] : [topic]) {
      for (const listener of this.#listeners.get(name) ?? []) listener();
    }
  }
}

/** Wakes readers when a log grows. A ring between a reader's look and its wait is not missed. */
export class Doorbell {
  #rings = 0;
  readonly #waiting = new Set<() => void>();

  ring(): void {
    this.#rings++;
    for (const wake of this.#waiting) wake();
  }

  /** Looks once. If nothing is there, waits for a ring, the timeout or the signal. */
  async lookOrWait<T>(
    look: () => T[] | Promise<T[]>,
    timeoutMs: number,
    signal: AbortSignal,
  ): Promise<T[]> {
    const ringsBefore = this.#rings;
    const found = await look();
    if (found.length > 0 || ringsBefore !== this.#rings || signal.aborted) return found;
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', wake);
        this.#waiting.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, timeoutMs);
      signal.addEventListener('abort', wake);
      this.#waiting.add(wake);
    });
    return [];
  }
}

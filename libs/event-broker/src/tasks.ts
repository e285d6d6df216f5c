/** Counts work in progress, so that a stop can wait for it. */
export class Tasks {
  #count = 0;
  #waiting: (() => void)[] = [];

  begin(): void {
    this.#count++;
  }

  readonly end = (): void => {
    if (--this.#count > 0) return;
    for (const wake of this.#waiting.splice(0)) wake();
  };

  track(task: Promise<unknown>): void {
    this.begin();
    task.then(this.end, this.end);
  }

  /** Whether all of it ended in time. */
  idle(timeoutMs: number): Promise<boolean> {
    if (this.#count === 0) return Promise.resolve(true);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, timeoutMs, false);
      this.#waiting.push(() => {
        clearTimeout(timer);
        resolve(true);
      });
    });
  }
}

import { setTimeout as sleep } from 'node:timers/promises';

const MAX_LAG_MS = 2;

export class StreamClosed extends Error {}

type Send = (command: 'WRTE' | 'OKAY' | 'CLSE', payload?: Buffer[]) => void;

/** One service's stream within a connection. As on a phone, one write is in flight at a time. */
export class Stream {
  #input: Buffer = Buffer.alloc(0);
  #output: Buffer[] = [];
  #outputBytes = 0;
  #inFlight = false;
  #dueAt = 0;
  #closed = false;
  #wake: (() => void) | undefined;

  constructor(
    private readonly send: Send,
    private readonly maxPayload: number,
    private readonly bytesPerSecond = Infinity,
  ) {}

  onWrite(payload: Buffer): void {
    this.#input = Buffer.concat([this.#input, payload]);
    this.send('OKAY');
    this.#wake?.();
  }

  onOkay(): void {
    this.#inFlight = false;
    this.#wake?.();
  }

  onClose(): void {
    this.#closed = true;
    this.#wake?.();
  }

  async until(isReady: () => boolean): Promise<void> {
    while (!this.#closed && !isReady()) await new Promise<void>((wake) => (this.#wake = wake));
    if (this.#closed) throw new StreamClosed();
  }

  /** With no length, whatever has come. */
  async read(length?: number): Promise<Buffer> {
    await this.until(() => this.#input.length >= (length ?? 1));
    const data = this.#input.subarray(0, length);
    this.#input = this.#input.subarray(data.length);
    return data;
  }

  /** Gathers output into full packets. */
  async write(...parts: Buffer[]): Promise<void> {
    for (const part of parts) {
      for (let at = 0; at < part.length;) {
        const piece = part.subarray(at, at + this.maxPayload - this.#outputBytes);
        at += piece.length;
        this.#output.push(piece);
        if ((this.#outputBytes += piece.length) === this.maxPayload) await this.flush();
      }
    }
  }

  async flush(): Promise<void> {
    if (this.#outputBytes === 0) return;
    await this.until(() => !this.#inFlight);
    await this.#keepPace();
    this.#inFlight = true;
    this.send('WRTE', this.#output);
    [this.#output, this.#outputBytes] = [[], 0];
  }

  /** Timers are coarse, so packets are due on a running schedule that may lag a little. */
  async #keepPace(): Promise<void> {
    const now = performance.now();
    const duration = (this.#outputBytes / this.bytesPerSecond) * 1000;
    this.#dueAt = Math.max(this.#dueAt, now - MAX_LAG_MS) + duration;
    if (this.#dueAt > now) await sleep(this.#dueAt - now);
  }

  async end(): Promise<void> {
    await this.flush();
    await this.until(() => !this.#inFlight);
    this.send('CLSE');
  }
}

import * as fs from 'node:fs';
import { promisify } from 'node:util';

const BLOCK_BYTES = 1024 * 1024;
const MAX_BLOCKS_IN_FLIGHT = 3;

const writeAsync = promisify(fs.write);

/**
 * Writes a new file from data that is only lent to it. Full blocks go to the thread pool while the
 * caller hashes; when the disk falls behind, it writes synchronously, so that no queue builds up.
 */
export class FileWriter {
  readonly #file: number;
  readonly #inFlight = new Set<Promise<void>>();
  readonly #spare: Buffer[] = [];
  #block: Buffer | undefined;
  #filled = 0;
  #position = 0;
  #failure: Error | undefined;

  constructor(path: string) {
    this.#file = fs.openSync(path, 'w', 0o600);
  }

  get size(): number {
    return this.#position + this.#filled;
  }

  write(data: Uint8Array): void {
    if (this.#failure) throw this.#failure;
    // Most files end within their first block, and need no buffer.
    if (this.#position < BLOCK_BYTES) return this.#writeNow(data);
    for (let at = 0; at < data.length;) {
      const block = (this.#block ??= this.#spare.pop() ?? Buffer.allocUnsafe(BLOCK_BYTES));
      const piece = data.subarray(at, at + BLOCK_BYTES - this.#filled);
      block.set(piece, this.#filled);
      at += piece.length;
      if ((this.#filled += piece.length) === BLOCK_BYTES) this.#flush(block);
    }
  }

  #writeNow(data: Uint8Array): void {
    for (let at = 0; at < data.length;) {
      at += fs.writeSync(this.#file, data, at, data.length - at, this.#position + at);
    }
    this.#position += data.length;
  }

  async #writeLater(block: Buffer, position: number): Promise<void> {
    for (let at = 0; at < block.length;) {
      at += (await writeAsync(this.#file, block, at, block.length - at, position + at))
        .bytesWritten;
    }
    this.#spare.push(block);
  }

  #flush(block: Buffer): void {
    this.#filled = 0;
    if (this.#inFlight.size >= MAX_BLOCKS_IN_FLIGHT) return this.#writeNow(block);
    const writing: Promise<void> = this.#writeLater(block, this.#position)
      .catch((error: Error) => void (this.#failure ??= error))
      .finally(() => this.#inFlight.delete(writing));
    this.#inFlight.add(writing);
    this.#position += BLOCK_BYTES;
    this.#block = undefined;
  }

  /** Writes what is left, sets the file's time and closes it. */
  async close(modifiedAt: Date): Promise<void> {
    try {
      if (this.#inFlight.size > 0) await Promise.all(this.#inFlight);
      if (this.#failure) throw this.#failure;
      const rest = this.#block?.subarray(0, this.#filled);
      this.#filled = 0;
      if (rest) this.#writeNow(rest);
      fs.futimesSync(this.#file, modifiedAt, modifiedAt);
    } finally {
      fs.closeSync(this.#file);
    }
  }
}

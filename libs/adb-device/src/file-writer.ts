import * as fs from 'node:fs';
import { promisify } from 'node:util';
import { hold } from './wire/read-buffers.js';

/** Up to here, a trip to the thread pool would cost more than the write. */
const SMALL_FILE_BYTES = 2 * 1024 * 1024;
const BATCH_BYTES = 512 * 1024;
const MAX_HELD_BUFFERS = 6;

const writeOnPool = promisify(fs.writev);

/** Neighbouring pieces of a file, which stay valid until they are released. */
class Batch {
  readonly pieces: Uint8Array[] = [];
  readonly releases = new Map<ArrayBufferLike, () => void>();
  size = 0;

  constructor(readonly position: number) {}

  add(piece: Uint8Array): void {
    if (!this.releases.has(piece.buffer)) this.releases.set(piece.buffer, hold(piece));
    this.pieces.push(piece);
    this.size += piece.length;
  }
}

/**
 * Writes a new file from lent data, without copying it. A pool thread writes one batch while the
 * caller hashes the next; when the disk falls behind, the caller writes, so no queue builds up.
 */
export class FileWriter {
  readonly #file: number;
  #batch = new Batch(0);
  #inFlight: Promise<void> | undefined;
  #failure: Error | undefined;

  constructor(path: string) {
    this.#file = fs.openSync(path, 'w', 0o600);
  }

  get size(): number {
    return this.#batch.position + this.#batch.size;
  }

  write(data: Uint8Array): void {
    if (this.#failure) throw this.#failure;
    this.#batch.add(data);
    if (this.#batch.releases.size >= MAX_HELD_BUFFERS) {
      this.#complete(this.#takeBatch(), 0);
    } else if (!this.#inFlight && this.size > SMALL_FILE_BYTES && this.#batch.size >= BATCH_BYTES) {
      this.#inFlight = this.#writeBehind(this.#takeBatch())
        .catch((error: Error) => void (this.#failure = error))
        .finally(() => (this.#inFlight = undefined));
    }
  }

  #takeBatch(): Batch {
    const batch = this.#batch;
    this.#batch = new Batch(this.size);
    return batch;
  }

  async #writeBehind(batch: Batch): Promise<void> {
    const { bytesWritten } = await writeOnPool(this.#file, batch.pieces, batch.position);
    this.#complete(batch, bytesWritten);
  }

  /** Writes whatever is left of a batch after its first `written` bytes, and releases it. */
  #complete({ pieces, position, size, releases }: Batch, written: number): void {
    for (let at = written; at < size;) {
      // A write is short only as the disk fills, so the copy is rare.
      const rest = at === 0 ? pieces : [Buffer.concat(pieces).subarray(at)];
      at += fs.writevSync(this.#file, rest, position + at);
    }
    for (const release of releases.values()) release();
  }

  /** Writes what is left, sets the file's time and closes it. */
  async close(modifiedAt: Date): Promise<void> {
    try {
      if (this.#inFlight) await this.#inFlight;
      if (this.#failure) throw this.#failure;
      this.#complete(this.#takeBatch(), 0);
      fs.futimesSync(this.#file, modifiedAt, modifiedAt);
    } finally {
      fs.closeSync(this.#file);
    }
  }
}

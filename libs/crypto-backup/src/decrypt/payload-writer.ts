import { createHash, type Hash } from 'node:crypto';
import { createInflate, createInflateRaw, type Inflate } from 'node:zlib';
import { PAYLOAD_HEAD_BYTES } from '../format/payload.js';
import type { PendingFile } from '../pending-file.js';
import type { PlaintextSink } from './read-pass.js';

export interface PayloadWriterOptions {
  /** `lenient` inflates as far as it can, and loses little of what came before a fault. */
  inflate: 'no' | 'strict' | 'lenient';
  maxBytes: number;
  hash?: boolean;
}

const ZLIB_HEADER_BYTES = 2;

function createInflater(mode: PayloadWriterOptions['inflate']): Inflate | undefined {
  if (mode === 'strict') return createInflate({ chunkSize: 2 * 1024 * 1024 });
  // zlib drops the chunk in which it meets a fault. A raw stream has no closing sum to fail on.
  return mode === 'lenient' ? createInflateRaw({ chunkSize: 16 * 1024 }) : undefined;
}

/** Inflates plaintext on a pool thread and writes it out. Bad data stops it without throwing. */
export class PayloadWriter implements PlaintextSink {
  bytes = 0;
  head: Buffer = Buffer.alloc(0);
  /** Why the payload is incomplete, if it is. */
  stopped: 'corrupt' | 'too-large' | undefined;

  readonly #sha256: Hash | undefined;
  readonly #inflater: Inflate | undefined;
  readonly #closed: Promise<void> | undefined;
  #bytesToSkip: number;
  #writeError: Error | undefined;
  /** Wakes whoever waits for the inflater to take more. */
  #wake: (() => void) | undefined;
  #queued = 0;

  constructor(
    private readonly file: PendingFile,
    private readonly options: PayloadWriterOptions,
  ) {
    this.#sha256 = options.hash ? createHash('sha256') : undefined;
    this.#bytesToSkip = options.inflate === 'lenient' ? ZLIB_HEADER_BYTES : 0;
    const inflater = (this.#inflater = createInflater(options.inflate));
    if (!inflater) return;
    // Deferred, so that zlib has started on the next chunk before this one is written.
    inflater.on('data', (chunk: Buffer) => queueMicrotask(() => this.#store(chunk)));
    inflater.on('error', () => (this.stopped ??= 'corrupt'));
    inflater.on('end', () => inflater.destroy());
    this.#closed = new Promise((resolve) => inflater.on('close', resolve));
    inflater.on('close', () => this.#wake?.());
  }

  async write(plaintext: Buffer): Promise<void> {
    const inflater = this.#inflater;
    if (!inflater) this.#store(plaintext);
    // One chunk waits behind the one being inflated, so that the thread never idles.
    while (inflater && !inflater.destroyed && this.#queued > 1) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    if (this.#writeError) throw this.#writeError;
    if (!inflater || inflater.destroyed) return;
    this.#queued++;
    inflater.write(plaintext.subarray(this.#bytesToSkip), () => {
      this.#queued--;
      this.#wake?.();
    });
    this.#bytesToSkip = 0;
  }

  /** Waits until everything is written, and gives its SHA-256 if that was asked for. */
  async finish(): Promise<string | undefined> {
    if (!this.#inflater?.destroyed) this.#inflater?.end();
    await this.#closed;
    await this.file.settle();
    if (this.#writeError) throw this.#writeError;
    return this.#sha256?.digest('hex');
  }

  destroy(): void {
    this.#inflater?.destroy();
  }

  #store(chunk: Buffer): void {
    if (this.stopped === 'too-large' || this.#writeError) return;
    if (this.bytes + chunk.length > this.options.maxBytes) {
      this.stopped = 'too-large';
      return this.destroy();
    }
    if (this.head.length < PAYLOAD_HEAD_BYTES) {
      this.head = Buffer.concat([this.head, chunk.subarray(0, PAYLOAD_HEAD_BYTES)]);
    }
    this.bytes += chunk.length;
    try {
      this.file.writeBehind(chunk);
      this.#sha256?.update(chunk);
    } catch (error) {
      this.#writeError = error as Error;
      this.destroy();
    }
  }
}

import type { StaticFile } from './provider.js';

/** Files up to this size are read whole and remembered; larger ones are streamed. */
export const SMALL_FILE_BYTES = 256 * 1024;

const CACHE_BYTES = 32 * 1024 * 1024;
const ENTRY_OVERHEAD_BYTES = 1024;

/** Recently read small files, each valid for one version of its source. */
export class SmallFiles {
  readonly #entries = new Map<string, { version: string; file: StaticFile }>();
  #bytes = 0;

  get(name: string, version = ''): StaticFile | undefined {
    const entry = this.#entries.get(name);
    return entry?.version === version ? entry.file : undefined;
  }

  set(name: string, file: StaticFile, version = ''): void {
    this.#delete(name);
    this.#entries.set(name, { version, file });
    this.#bytes += file.size + ENTRY_OVERHEAD_BYTES;
    for (const oldest of this.#entries.keys()) {
      if (this.#bytes <= CACHE_BYTES) break;
      this.#delete(oldest);
    }
  }

  #delete(name: string): void {
    const entry = this.#entries.get(name);
    if (entry) this.#bytes -= entry.file.size + ENTRY_OVERHEAD_BYTES;
    this.#entries.delete(name);
  }
}

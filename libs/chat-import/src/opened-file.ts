import { mkdtempSync, rmSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sha256OfFiles } from './files.js';
import type { OpenSourceOptions } from './options.js';
import type { OpenedSource, Reading } from './reader.js';

/** A file on its way to being a source, with the working folders made for it. */
export class OpenedFile {
  readonly name: string;
  readonly disposable: boolean;
  readonly #folders: string[] = [];

  constructor(
    readonly path: string,
    readonly head: Buffer,
    readonly options: OpenSourceOptions,
  ) {
    this.name = options.origin?.name ?? path;
    this.disposable = options.disposable ?? false;
  }

  /** A new private folder, removed when the source is closed. */
  scratchFolder(): string {
    const folder = mkdtempSync(join(this.options.scratchFolder ?? tmpdir(), 'wakit-source-'));
    this.#folders.push(folder);
    return folder;
  }

  removeScratch(): void {
    for (const folder of this.#folders.splice(0)) rmSync(folder, { recursive: true, force: true });
  }

  async toSource(reading: Reading, close?: () => void): Promise<OpenedSource> {
    const origin = this.options.origin ?? {
      name: this.path,
      sha256: await sha256OfFiles(this.path),
      size: (await stat(this.path)).size,
      integrity: 'unverified',
    };
    const integrity = reading.salvaged ? 'salvaged' : origin.integrity;
    return {
      info: {
        ...origin,
        format: reading.format,
        integrity,
        complete: reading.complete && integrity !== 'salvaged',
        taken_at: reading.takenAt,
        owner: { ...origin.owner, ...reading.owner },
        notes: [...(origin.notes ?? []), ...(reading.notes ?? [])],
      },
      expected: reading.expected,
      attachments: reading.attachments,
      records: () => reading.records(),
      close: () => {
        close?.();
        this.removeScratch();
      },
    };
  }
}

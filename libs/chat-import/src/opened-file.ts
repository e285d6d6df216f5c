import { mkdtempSync, rmSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Source, SourceInfo } from '@wakit/contracts';
import { sha256OfFiles } from './files.js';
import type { Reading } from './reader.js';

export interface OpenSourceOptions {
  /** Where private working copies go. Default: the system's temporary folder. */
  scratchFolder?: string;
  /** The file is the caller's own working copy, so it may be changed instead of copied. */
  disposable?: boolean;
  /** Set where the file was made from another, such as an encrypted backup: that one is the source. */
  origin?: Pick<
    SourceInfo,
    'name' | 'sha256' | 'size' | 'content_sha256' | 'integrity' | 'owner' | 'notes'
  >;
}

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

  async toSource(reading: Reading, close?: () => void): Promise<Source> {
    const origin = this.options.origin ?? {
      name: this.path,
      sha256: await sha256OfFiles(this.path),
      size: (await stat(this.path)).size,
      integrity: 'unverified',
    };
    return {
      info: {
        ...origin,
        format: reading.format,
        complete: reading.complete && origin.integrity !== 'salvaged',
        owner: { ...origin.owner, ...reading.owner },
        notes: [...(origin.notes ?? [])],
      },
      expected: reading.expected,
      records: () => reading.records(),
      close: () => {
        close?.();
        this.removeScratch();
      },
    };
  }
}

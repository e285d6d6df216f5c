import type {
  Instant,
  Source,
  SourceFormat,
  SourceInfo,
  SourceRecord,
  SourceSkip,
} from '@wakit/contracts';

/** The files that came with a source's messages. */
export interface Attachments {
  /** Those that lie beside the source as files of their own. */
  looseFiles: readonly string[];
  /** Copies them all to somewhere below a folder, replacing nothing. Call before `close`. */
  saveTo(folder: string): Promise<void>;
}

export interface OpenedSource extends Source {
  attachments?: Attachments;
}

/** What a format's reader makes of one file. `openSource` adds the file's name and hashes. */
export interface Reading {
  format: SourceFormat;
  complete: boolean;
  expected?: number;
  owner?: SourceInfo['owner'];
  takenAt?: Instant;
  notes?: string[];
  /** Part of the file could not be read. */
  salvaged?: boolean;
  attachments?: Attachments;
  records(): Iterable<SourceRecord>;
}

export function skipped(of: SourceSkip['of'], reason: string, count = 1): SourceSkip {
  return { kind: 'skipped', of, reason, count };
}

export type CustodyAction = 'acquire' | 'decrypt' | 'import' | 'export' | 'seal';

/** A file as the log holds it. */
export interface FileRecord {
  /** Relative to the log's folder, with forward slashes. */
  path: string;
  /** Its absolute path at the time, for a file that the log does not cover itself. */
  location?: string;
  /** Where it was copied from, such as its path on the phone. */
  origin?: string;
  size: number;
  sha256: string;
  /** What the phone's own `sha256sum` gave for the origin. */
  phone_sha256?: string;
  /** The origin's modification time, in ISO 8601. */
  modified_at?: string;
  /** The hash that it had when the step began, if the step built on what was there. */
  before_sha256?: string;
}

/** One line of a log. */
export interface CustodyEntry {
  version: 1;
  /** Counts from 1. */
  sequence: number;
  /** The hash of the entry before, or null for the first. */
  previous: string | null;
  /** ISO 8601, by the computer's clock. */
  time: string;
  /** The program and its version. */
  tool: string;
  action: CustodyAction;
  command: string[];
  case?: string;
  examiner?: string;
  device?: Record<string, string | number>;
  /** For a log that lies beside one file, that file's name at the time. */
  subject?: string;
  /** The code of the error that cut the step short. */
  failure?: string;
  inputs: FileRecord[];
  outputs: FileRecord[];
  counts: Record<string, number>;
  notes: string[];
  hash: string;
}

/** A file, or a folder of them, that a step read or wrote. A missing size or hash is measured. */
export interface StepFile {
  path: string;
  size?: number;
  sha256?: string;
  origin?: string;
  phoneSha256?: string;
  modifiedAt?: Date;
  beforeSha256?: string;
}

/** What a caller tells the log. */
export interface CustodyStep {
  action: CustodyAction;
  tool: string;
  /** Stored as given, so remove secrets first. */
  command: string[];
  case?: string;
  examiner?: string;
  device?: Record<string, string | number>;
  failure?: string;
  inputs?: StepFile[];
  outputs?: StepFile[];
  counts?: Record<string, number>;
  notes?: string[];
  /** Default: now. */
  time?: Date;
}

export interface Problem {
  kind: 'chain' | 'changed' | 'missing' | 'appeared' | 'unreadable';
  /** Absolute. */
  path: string;
  detail: string;
}

export interface CheckedFile extends FileRecord {
  /** `away`: a source or export that is kept elsewhere and was not found, which is no failure. */
  status: 'intact' | 'changed' | 'missing' | 'unreadable' | 'away';
  /** Whether it is the log's own file, or lies in the log's own folder. */
  held: boolean;
  /** The last entry that recorded it. */
  sequence: number;
}

export interface VerifiedChain {
  /** The folder or file that the log is about. */
  subject: string;
  log: string;
  /** The last entry's hash, or null if the chain is broken. */
  head: string | null;
  /** As far as the chain holds. */
  entries: CustodyEntry[];
  files: CheckedFile[];
}

export interface Verification {
  ok: boolean;
  /** In the order in which they began. */
  chains: VerifiedChain[];
  problems: Problem[];
  /** Worth a reader's notice, but no failure. */
  notes: string[];
}

import { type MessageFilter, WakitError } from '@wakit/contracts';

export const EXPORT_FORMATS = ['html', 'json', 'jsonl', 'csv', 'txt'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export const EXPORT_RECORDS = ['messages', 'calls', 'remnants', 'sources'] as const;
export type ExportRecords = (typeof EXPORT_RECORDS)[number];

export interface TextExportOptions {
  format: Exclude<ExportFormat, 'html'>;
  filter?: MessageFilter;
  /** An IANA name; by default the zone of this computer. JSON is always in UTC. */
  timeZone?: string;
  /** What a JSON or CSV export lists; by default messages. HTML and text hold all four. */
  records?: ExportRecords;
  /** Between the cells of a CSV export; by default a comma. */
  delimiter?: ',' | ';';
  /** `total` is an estimate until the last call, which gives the number of records twice. */
  onProgress?: (done: number, total: number) => void;
  /** Told of whatever the format could not hold in full. */
  onWarning?: (warning: string) => void;
}

export interface ExportOptions extends Omit<TextExportOptions, 'format'> {
  format: ExportFormat;
  /** A folder for HTML, else a file. */
  output: string;
  /** Replace that file, or the earlier export in that folder. */
  force?: boolean;
  /** Where to keep the unfinished export, on the output's disk; by default beside the output. */
  scratchFolder?: string;
  /** Stops the export and removes what it had written. */
  signal?: AbortSignal;
}

export interface ExportResult {
  /** The file to open. */
  path: string;
  /** Messages written, or the other records asked for. */
  records: number;
  mediaCopied: number;
  mediaMissing: number;
}

export type ExportErrorCode = 'INVALID_EXPORT_OPTION' | 'OUTPUT_EXISTS' | 'OUTPUT_NOT_REPLACEABLE';

export class ExportError extends WakitError<ExportErrorCode> {
  override readonly name = 'ExportError';

  constructor(code: ExportErrorCode, message: string, remedy: string) {
    super(code, message, { kind: 'usage', remedy });
  }
}

import { join } from 'node:path';
import type { ArchiveReader, ArchiveSnapshot } from '@wakit/contracts';
import { csvLines } from './csv.js';
import { writeSite } from './html/write-site.js';
import { ExportJob } from './job.js';
import { jsonArray, jsonLines } from './json.js';
import {
  EXPORT_FORMATS,
  EXPORT_RECORDS,
  ExportError,
  type ExportOptions,
  type ExportResult,
  type TextExportOptions,
} from './options.js';
import { writeOutputFile } from './output-file.js';
import { OutputFolder } from './output-folder.js';
import { textLines } from './text.js';

const CHUNK_LENGTH = 64 * 1024;

function checkChoice(name: string, value: string, choices: readonly string[]): void {
  if (choices.includes(value)) return;
  const problem = `"${value}" is not a possible ${name} here.`;
  throw new ExportError('INVALID_EXPORT_OPTION', problem, `Choose from: ${choices.join(' ')}`);
}

function checkOptions(options: Omit<ExportOptions, 'output'>, formats: readonly string[]): void {
  const { format, records = 'messages', delimiter = ',' } = options;
  checkChoice('format', format, formats);
  checkChoice('kind of record', records, EXPORT_RECORDS);
  checkChoice('delimiter', delimiter, [',', ';']);
  if (records !== 'messages' && (format === 'html' || format === 'txt')) {
    throw new ExportError(
      'INVALID_EXPORT_OPTION',
      `The ${format} format always holds ${records} along with the messages.`,
      `To list only ${records}, choose json, jsonl or csv.`,
    );
  }
}

function* chunks(job: ExportJob, options: Omit<ExportOptions, 'output'>): Iterable<string> {
  const { format, records = 'messages', delimiter = ',' } = options;
  let pieces: Iterable<string>;
  if (format === 'txt') pieces = textLines(job);
  else if (format === 'csv') pieces = csvLines(job, records, delimiter);
  else pieces = format === 'json' ? jsonArray(job, records) : jsonLines(job, records);

  let chunk = '';
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  if (chunk) yield chunk;
}

/** An export in any format but HTML, as pieces of text that are made as they are read. */
export function exportText(archive: ArchiveReader, options: TextExportOptions): Iterable<string> {
  checkOptions(
    options,
    EXPORT_FORMATS.filter((format) => format !== 'html'),
  );
  return chunks(new ExportJob(archive, options), options);
}

async function writeExport(
  job: ExportJob,
  options: ExportOptions,
  snapshot: ArchiveSnapshot | null | undefined,
): Promise<ExportResult> {
  const { output, signal } = options;
  if (options.format !== 'html') {
    await writeOutputFile(output, chunks(job, options), options);
    return { path: output, records: job.records, mediaCopied: 0, mediaMissing: 0 };
  }
  const folder = new OutputFolder(options);
  try {
    const media = await writeSite(job, folder.staging, { snapshot, signal });
    folder.publish();
    return { path: join(output, 'index.html'), records: job.records, ...media };
  } finally {
    folder.discard();
  }
}

/** Writes an export. It appears under its name only when whole, readable by its owner alone. */
export async function exportChats(
  archive: ArchiveReader,
  options: ExportOptions,
): Promise<ExportResult> {
  checkOptions(options, EXPORT_FORMATS);
  const snapshot = archive.snapshot?.();
  try {
    return await writeExport(new ExportJob(archive, options), options, snapshot);
  } finally {
    snapshot?.release();
  }
}

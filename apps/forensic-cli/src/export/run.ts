import { once } from 'node:events';
import { mkdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { exportChats, type ExportOptions, type ExportResult, exportText } from '@wakit/chat-export';
import { print, printJson, warn, withProgress, withScratchFolder } from '@wakit/cli-kit';
import { type ArchiveReader, formatCount, terminalSafe, WakitError } from '@wakit/contracts';
import type { CustodyOptions } from '../custody/options.js';
import { recordCustody } from '../custody/record.js';
import { type FilterOptions, readFilter } from '../filters.js';
import { withArchive } from '../reading/with-archive.js';
import { onStopSignal } from '../stop-signals.js';

export interface ExportFlags
  extends
    FilterOptions,
    CustodyOptions,
    Pick<ExportOptions, 'format' | 'output' | 'records' | 'delimiter' | 'force'> {
  archive: string;
  json?: boolean;
}

async function toStdout(archive: ArchiveReader, options: ExportOptions): Promise<ExportResult> {
  const { format } = options;
  if (format === 'html') {
    throw new WakitError('INVALID_EXPORT_OPTION', 'An HTML export is a folder of pages.', {
      kind: 'usage',
      remedy: 'Give -o the name of a folder.',
    });
  }
  const { stdout } = process;
  const result = { path: '-', records: 0, mediaCopied: 0, mediaMissing: 0 };
  const onProgress = (done: number, total: number): void => {
    result.records = done;
    options.onProgress?.(done, total);
  };
  for (const chunk of exportText(archive, { ...options, format, onProgress })) {
    if (!stdout.write(stdout.isTTY ? terminalSafe(chunk) : chunk)) await once(stdout, 'drain');
  }
  return result;
}

/** On Ctrl-C, lets the export stop its second thread and clean up before the process ends. */
async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stop = new AbortController();
  const stopListening = onStopSignal((name) => stop.abort(name));
  try {
    return await work(stop.signal);
  } finally {
    stopListening();
    const name = process.platform === 'win32' ? 'SIGINT' : (stop.signal.reason as NodeJS.Signals);
    if (stop.signal.aborted) process.kill(process.pid, name);
  }
}

function toPath(archive: ArchiveReader, options: ExportOptions): Promise<ExportResult> {
  const { output, format } = options;
  // An existing folder may be a disk of its own, and a rename cannot cross disks.
  const fillsFolder =
    format === 'html' && statSync(output, { throwIfNoEntry: false })?.isDirectory();
  mkdirSync(dirname(output), { recursive: true });
  return interruptible((signal) =>
    withScratchFolder(fillsFolder ? join(output, 'index.html') : output, (scratchFolder) =>
      exportChats(archive, { ...options, scratchFolder, signal }),
    ),
  );
}

function report(
  { path, records, mediaCopied, mediaMissing }: ExportResult,
  flags: ExportFlags,
): void {
  const kind = flags.records ?? 'messages';
  if (flags.json) {
    return printJson({
      path,
      [kind]: records,
      media_copied: mediaCopied,
      media_missing: mediaMissing,
    });
  }
  const attachments = mediaCopied > 0 ? ` and ${formatCount(mediaCopied, 'attachment')}` : '';
  print(`Exported ${formatCount(records, kind.slice(0, -1))}${attachments} to ${path}`);
  if (mediaMissing > 0) {
    const count = formatCount(mediaMissing, 'attachment');
    warn(`No file was found for ${count}. \`import --media FOLDER\` links them to the archive.`);
  }
}

export async function runExport(flags: ExportFlags): Promise<void> {
  const { format, output, records = 'messages', delimiter, force } = flags;
  if (output.trim() === '') {
    throw new WakitError('INVALID_EXPORT_OPTION', 'The output has no name.', {
      kind: 'usage',
      remedy: 'Give -o a path, or - for stdout.',
    });
  }
  const { filter, zone } = readFilter(flags);
  const warnings: string[] = [];
  const options = { format, output, records, delimiter, force, filter, timeZone: zone.name };
  const write = output === '-' ? toStdout : toPath;
  const result = await withArchive(flags.archive, (archive) => {
    const work = (onProgress?: ExportOptions['onProgress']): Promise<ExportResult> =>
      write(archive, { ...options, onProgress, onWarning: (warning) => warnings.push(warning) });
    return output === '-' && process.stdout.isTTY ? work() : withProgress('Exporting', work);
  });
  await recordCustody(flags, {
    action: 'export',
    subject: flags.archive,
    inputs: [{ path: flags.archive }],
    outputs: output === '-' ? [] : [{ path: output }],
    counts: { [records]: result.records },
  });
  for (const warning of warnings) warn(warning);
  if (result.records === 0) warn(`The export holds no ${records}.`);
  if (output !== '-') report(result, flags);
}

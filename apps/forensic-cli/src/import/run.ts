import { existsSync } from 'node:fs';
import { opendir, rm } from 'node:fs/promises';
import { type Archive, type ArchiveStats, type MediaReport, openArchive } from '@wakit/archive';
import { checkSourceOptions } from '@wakit/chat-import';
import { withProgress, withScratchFolder } from '@wakit/cli-kit';
import { WakitError } from '@wakit/contracts';
import { type ChangeDetails, recordChange } from '../custody/record.js';
import { interruptible } from '../interruption.js';
import { Decryptor } from '../keys/decryptor.js';
import { discover, type Discovery, type Failure } from './discover.js';
import { type ImportFlags, mediaFolderOf, sourceOptionsOf } from './flags.js';
import { type ImportedSource, Importer } from './importer.js';
import { Unpacker } from './unpack.js';

export interface ImportSummary {
  imported: ImportedSource[];
  /** Files found in a folder that hold no messages, calls or names. */
  ignored: string[];
  /** One source's failure does not stop the others. */
  failed: Failure[];
  media?: MediaReport;
  /** Absent if nothing could be imported into a new archive. */
  stats?: ArchiveStats;
}

async function linkMedia(
  archive: Archive,
  folders: string[],
  signal: AbortSignal,
): Promise<MediaReport | undefined> {
  let total: MediaReport | undefined;
  for (const folder of folders) {
    const report = await withProgress('Linking media', (showProgress) =>
      archive.linkMedia(folder, {
        onProgress(done, all) {
          signal.throwIfAborted();
          showProgress(done, all);
        },
      }),
    );
    total = {
      ...report,
      already_linked: total?.already_linked ?? report.already_linked,
      by_path: (total?.by_path ?? 0) + report.by_path,
      by_hash: (total?.by_hash ?? 0) + report.by_hash,
    };
  }
  return total;
}

async function fill(
  found: Discovery,
  decryptor: Decryptor,
  flags: ImportFlags,
  custody: ChangeDetails,
  signal: AbortSignal,
): Promise<ImportSummary> {
  const isNew = !existsSync(flags.archive);
  const archive = openArchive(flags.archive, { mode: 'write' });
  let importer: Importer | undefined;
  const isEmpty = (): boolean => isNew && !importer?.imported.length;
  try {
    return await withScratchFolder(flags.archive, async (scratch) => {
      const unpacker = new Unpacker(decryptor, scratch, flags.salvage ?? false, signal);
      importer = new Importer({ archive, unpacker, scratch, flags, custody, signal });
      await importer.importAll(found.inputs);
      const { imported, ignored, failed, savedMedia } = importer;
      const summary = { imported, ignored, failed: [...found.failed, ...failed] };
      if (isEmpty()) return summary;

      const saved = savedMedia ? [mediaFolderOf(flags.archive)].filter(existsSync) : [];
      const media = await linkMedia(archive, [...saved, ...found.mediaFolders], signal);
      const added = imported.reduce((sum, { tallies }) => sum + (tallies.message?.stored ?? 0), 0);
      const stats = archive.stats();
      custody.counts = { messages_added: added, ...stats };
      return { ...summary, media, stats };
    });
  } finally {
    archive.close();
    if (isEmpty()) await rm(flags.archive);
  }
}

/** Imports files and folders. Throws only for what stops the whole run. */
export async function runImport(
  sources: readonly string[],
  flags: ImportFlags,
): Promise<ImportSummary> {
  const paths = [...sources, ...(flags.contacts ?? [])];
  if (paths.length === 0 && !flags.media) {
    const remedy =
      'Name a backup, an exported chat or a folder of them, or give --media or --contacts.';
    throw new WakitError('NO_SOURCES', 'There is nothing to import.', { kind: 'usage', remedy });
  }
  checkSourceOptions(sourceOptionsOf(flags));
  const found = await discover(paths, flags.archive);
  for (const folder of flags.media ?? []) await (await opendir(folder)).close();
  found.mediaFolders.push(...(flags.media ?? []));

  const decryptor = new Decryptor(flags);
  await decryptor.givenKeys();
  for (const keyFile of found.keyFiles) await decryptor.offer(keyFile);

  const step = { action: 'import', subject: flags.archive } as const;
  const summary = await recordChange(flags, step, (custody) =>
    interruptible((signal) => fill(found, decryptor, flags, custody, signal)),
  );
  if (summary.imported.length + summary.failed.length > 0 || summary.media) return summary;
  const where = [...paths, ...(flags.media ?? [])].join(', ');
  throw new WakitError('NO_SOURCES', `There is nothing to import in ${where}.`, {
    kind: 'unsupported',
    remedy: 'Backups are named like msgstore.db.crypt15, in the Databases folder of WhatsApp.',
  });
}

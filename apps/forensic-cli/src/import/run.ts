import { existsSync } from 'node:fs';
import { opendir, rm } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import {
  type Archive,
  ArchiveError,
  type ArchiveStats,
  type ImportReport,
  type MediaReport,
  openArchive,
} from '@wakit/archive';
import { openSource } from '@wakit/chat-import';
import { withProgress, withScratchFolder } from '@wakit/cli-kit';
import {
  type Source,
  type SourceFormat,
  type SourceInfo,
  toWakitError,
  WakitError,
} from '@wakit/contracts';
import type { CustodyOptions } from '../custody/options.js';
import { type ChangeDetails, recordChange } from '../custody/record.js';
import { Decryptor } from '../keys/decryptor.js';
import type { KeyOptions } from '../keys/options.js';
import { discover, type Discovery, type Input } from './discover.js';
import { type Unpacked, Unpacker } from './unpack.js';

export interface ImportFlags extends KeyOptions, CustodyOptions {
  archive: string;
  contacts?: string[];
  media?: string[];
  me?: string;
  account?: string;
  salvage?: boolean;
  json?: boolean;
}

export type ImportedSource = Pick<SourceInfo, 'name' | 'format' | 'sha256' | 'integrity'> &
  ImportReport;

export interface ImportSummary {
  imported: ImportedSource[];
  /** Files found in a folder that hold no messages, calls or names. */
  ignored: string[];
  /** One source's failure does not stop the others. */
  failed: { name: string; error: WakitError }[];
  media?: MediaReport;
  /** Absent if nothing could be imported into a new archive. */
  stats?: ArchiveStats;
}

/** These say nothing of whose they are, so they wait for the messages that they came with. */
const COMPANIONS = new Set<SourceFormat>([
  'android-contacts',
  'ios-contacts',
  'ios-calls',
  'vcard',
  'contacts-csv',
]);

class ImportRun {
  readonly summary: ImportSummary = { imported: [], ignored: [], failed: [] };
  readonly #companions: { input: Input; source: Source }[] = [];
  readonly #accountsByFolder = new Map<string, string>();

  constructor(
    private readonly archive: Archive,
    private readonly unpacker: Unpacker,
    private readonly scratch: string,
    private readonly flags: ImportFlags,
    private readonly custody: ChangeDetails,
  ) {}

  async importAll(inputs: Input[]): Promise<void> {
    for (const input of inputs) {
      await this.#attempt(input, input.path, async () => {
        for (const unpacked of await this.unpacker.unpack(input.path)) {
          await this.#attempt(input, unpacked.origin?.name ?? input.path, () =>
            this.#open(input, unpacked),
          );
        }
      });
    }
    const accounts = new Set(this.#accountsByFolder.values());
    for (const { input, source } of this.#companions) {
      const beside = this.#accountsByFolder.get(dirname(input.path));
      const account = beside ?? (accounts.size === 1 ? [...accounts][0] : undefined);
      await this.#attempt(input, source.info.name, () => this.#store(input, source, account));
    }
  }

  async linkMedia(folders: string[]): Promise<void> {
    for (const folder of folders) {
      const report = await withProgress('Linking media', (onProgress) =>
        this.archive.linkMedia(folder, { onProgress }),
      );
      const {
        by_path = 0,
        by_hash = 0,
        already_linked = report.already_linked,
      } = this.summary.media ?? {};
      this.summary.media = {
        ...report,
        already_linked,
        by_path: by_path + report.by_path,
        by_hash: by_hash + report.by_hash,
      };
    }
  }

  async #attempt(input: Input, name: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (thrown) {
      if (thrown instanceof ArchiveError && thrown.code !== 'AMBIGUOUS_ACCOUNT') throw thrown;
      const error = toWakitError(thrown);
      if (input.found && error.code === 'UNKNOWN_SOURCE') this.summary.ignored.push(name);
      else this.summary.failed.push({ name, error });
    }
  }

  async #open(input: Input, unpacked: Unpacked): Promise<void> {
    const { path, origin } = unpacked;
    const source = await openSource(path, {
      origin,
      disposable: Boolean(origin),
      scratchFolder: this.scratch,
    });
    if (this.flags.me) source.info.owner = { ...source.info.owner, name: this.flags.me.trim() };
    if (COMPANIONS.has(source.info.format)) {
      this.#companions.push({ input, source });
      return;
    }
    await this.#store(input, source).finally(() => this.unpacker.release(unpacked));
  }

  async #store(input: Input, source: Source, likelyAccount?: string): Promise<void> {
    const { name, format, sha256, size, integrity, owner } = source.info;
    const account = this.flags.account ?? (owner?.number_suffix ? undefined : likelyAccount);
    const report = await withProgress(`Importing ${basename(name)}`, (onProgress) =>
      this.archive.importSource(source, { account, onProgress }).finally(() => source.close()),
    );
    this.#accountsByFolder.set(dirname(input.path), report.account);
    this.summary.imported.push({ name, format, sha256, integrity, ...report });
    if (!this.custody.inputs.some(({ path }) => path === input.path)) {
      this.custody.inputs.push({
        path: input.path,
        sha256: sha256 ?? undefined,
        size: size ?? undefined,
      });
    }
  }
}

async function fill(
  found: Discovery,
  decryptor: Decryptor,
  flags: ImportFlags,
  custody: ChangeDetails,
): Promise<ImportSummary> {
  const isNew = !existsSync(flags.archive);
  const archive = openArchive(flags.archive, { mode: 'write' });
  let isEmpty = false;
  try {
    return await withScratchFolder(flags.archive, async (scratch) => {
      const unpacker = new Unpacker(decryptor, scratch, flags.salvage ?? false);
      const run = new ImportRun(archive, unpacker, scratch, flags, custody);
      await run.importAll(found.inputs);
      isEmpty = isNew && archive.stats().sources === 0;
      if (isEmpty) return run.summary;
      await run.linkMedia(found.mediaFolders);
      const added = run.summary.imported.reduce(
        (sum, { tallies }) => sum + (tallies.message?.stored ?? 0),
        0,
      );
      const stats = archive.stats();
      custody.counts = { messages_added: added, ...stats };
      return { ...run.summary, stats };
    });
  } finally {
    archive.close();
    if (isEmpty) await rm(flags.archive);
  }
}

/** Imports files and folders. Throws only for what stops the whole run. */
export async function runImport(
  sources: readonly string[],
  flags: ImportFlags,
): Promise<ImportSummary> {
  const found = await discover([...sources, ...(flags.contacts ?? [])], flags.archive);
  for (const folder of flags.media ?? []) await (await opendir(folder)).close();
  found.mediaFolders.push(...(flags.media ?? []));

  const decryptor = new Decryptor(flags);
  await decryptor.givenKeys();
  for (const keyFile of found.keyFiles) await decryptor.offer(keyFile);

  const step = { action: 'import', subject: flags.archive } as const;
  const summary = await recordChange(flags, step, (custody) =>
    fill(found, decryptor, flags, custody),
  );
  if (summary.imported.length + summary.failed.length > 0 || summary.media) return summary;
  throw new WakitError('NO_SOURCES', `There is nothing to import in ${sources.join(', ')}.`, {
    kind: 'unsupported',
    remedy: 'Backups are named like msgstore.db.crypt15, in the Databases folder of WhatsApp.',
  });
}

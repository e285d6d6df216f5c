import { basename, resolve } from 'node:path';
import { type Archive, ArchiveError, type ImportReport } from '@wakit/archive';
import {
  identifyFile,
  type OpenedSource,
  type OpenSourceOptions,
  openSource,
} from '@wakit/chat-import';
import { withProgress } from '@wakit/cli-kit';
import { errorCode, type SourceFormat, type SourceInfo, toWakitError } from '@wakit/contracts';
import type { ChangeDetails } from '../custody/record.js';
import { isInterruption } from '../interruption.js';
import { type Chain, intoChains } from './chains.js';
import { inferCountry } from './country.js';
import type { Failure, Input } from './discover.js';
import { type ImportFlags, mediaFolderOf, sourceOptionsOf } from './flags.js';
import type { Unpacked, Unpacker } from './unpack.js';

export type ImportedSource = Pick<SourceInfo, 'name' | 'format' | 'sha256' | 'integrity'> &
  ImportReport;

export interface ImportContext {
  archive: Archive;
  unpacker: Unpacker;
  scratch: string;
  flags: ImportFlags;
  custody: ChangeDetails;
  signal: AbortSignal;
}

/** These say nothing of whose they are, so they wait for the messages that they came with. */
const COMPANIONS = new Set<SourceFormat>(['android-contacts', 'ios-contacts', 'ios-calls']);

/** A phone's own messages show whose they are. */
const STORES = new Set<SourceFormat>(['android', 'android-legacy', 'ios']);

const READ_DIFFERENTLY =
  'It was read differently this time, and the first reading stands. To replace it, make a new archive.';

/** Imports the files of one run, in the order in which each can build on the others. */
export class Importer {
  readonly imported: ImportedSource[] = [];
  readonly failed: Failure[] = [];
  /** Whether attachments were put in the archive's own media folder. */
  savedMedia = false;
  readonly #ignored: string[] = [];
  readonly #looseAttachments = new Set<string>();
  readonly #companions: { input: Input; source: OpenedSource }[] = [];
  readonly #accountsByGroup = new Map<string, string>();

  constructor(private readonly context: ImportContext) {}

  /** Files found in a folder that hold no messages, calls or names. */
  get ignored(): string[] {
    return this.#ignored.filter((name) => !this.#looseAttachments.has(resolve(name)));
  }

  async importAll(inputs: Input[]): Promise<void> {
    const stores: Input[] = [];
    const exports: Input[] = [];
    const addressBooks: Input[] = [];
    for (const input of inputs) {
      await this.#attempt(input, input.path, async () => {
        const kind = await identifyFile(input.path);
        // A program's log can look like a chat.
        if (kind === 'chat-text' && input.found && !/\.txt$/i.test(input.path))
          this.#ignored.push(input.path);
        else if (kind === 'chat-text') exports.push(input);
        else if (kind === 'vcard' || kind === 'contacts-csv') addressBooks.push(input);
        else stores.push(input);
      });
    }
    const isZipOfChat = ({ files: [file] }: Chain<Input>): number =>
      Number(/\.zip$/i.test(file?.path ?? ''));
    const chains = intoChains(stores, (input) => input).sort(
      (one, other) => isZipOfChat(one) - isZipOfChat(other),
    );
    for (const chain of chains) await this.#importChain(chain);
    for (const input of exports) await this.#importChain({ files: [input], gaps: [] });
    for (const { input, source } of this.#companions) {
      await this.#attempt(
        input,
        source.info.name,
        async () => void (await this.#store(input, source).finally(() => source.close())),
      );
    }
    for (const input of addressBooks) {
      // A card that someone sent in a chat is not the owner's address book.
      if (input.found && this.#looseAttachments.has(resolve(input.path))) continue;
      await this.#attempt(input, input.path, () => this.#importAddressBook(input));
    }
  }

  /** One source's failure does not stop the others. */
  async #attempt(input: Input, name: string, work: () => Promise<void>): Promise<void> {
    this.context.signal.throwIfAborted();
    try {
      await work();
    } catch (thrown) {
      const stopsAll = thrown instanceof ArchiveError && thrown.code !== 'AMBIGUOUS_ACCOUNT';
      if (stopsAll || isInterruption(thrown)) throw thrown;
      const error = toWakitError(thrown);
      if (input.found && error.code === 'UNKNOWN_SOURCE') this.#ignored.push(name);
      else this.failed.push({ name, error });
    }
  }

  async #importChain({ files, gaps }: Chain<Input>): Promise<void> {
    const links: { input: Input; file: Unpacked }[] = [];
    for (const input of files) {
      await this.#attempt(input, input.path, async () => {
        for (const file of await this.context.unpacker.unpack(input.path))
          links.push({ input, file });
      });
    }
    // One `.ab` file can hold whole chains.
    const chains =
      files.length > 1 || links.length <= 1
        ? [{ files: links, gaps }]
        : intoChains(links, ({ file }) => ({ path: file.origin?.name ?? file.path, found: true }));
    for (const chain of chains) await this.#importLinks(chain);
  }

  /** Each link stays open until the last is stored, since an increment looks up rows in them all. */
  async #importLinks({ files, gaps }: Chain<{ input: Input; file: Unpacked }>): Promise<void> {
    const opened: { source: OpenedSource; file: Unpacked }[] = [];
    let account: string | undefined;
    try {
      for (const link of files) {
        const { input, file } = link;
        await this.#attempt(input, file.origin?.name ?? input.path, async () => {
          const source = await this.#open(file, { base: opened.at(-1)?.source });
          if (COMPANIONS.has(source.info.format))
            return void this.#companions.push({ input, source });
          opened.push({ source, file });
          if (gaps.length > 0 && link === files.at(-1)) {
            source.info.notes?.push(
              `Earlier increments were not given (${gaps.join(', ')}), so their changes are missing.`,
            );
          }
          account = await this.#store(input, source, account).then((report) => report.account);
        });
      }
    } finally {
      for (const { source, file } of opened) {
        source.close();
        await this.context.unpacker.release(file);
      }
    }
  }

  async #importAddressBook(input: Input): Promise<void> {
    const source = await this.#open(input).catch(async (error: unknown) => {
      const { archive, flags } = this.context;
      const account = flags.account ?? this.#likelyAccount(input);
      const inferred = errorCode(error) === 'COUNTRY_NEEDED' && inferCountry(archive, account);
      if (!inferred) throw error;
      const reopened = await this.#open(input, { country: inferred.country });
      reopened.info.notes?.push(inferred.note);
      return reopened;
    });
    await this.#store(input, source).finally(() => source.close());
  }

  async #open({ path, origin }: Unpacked, more: OpenSourceOptions = {}): Promise<OpenedSource> {
    const { flags, scratch } = this.context;
    const options = {
      ...sourceOptionsOf(flags),
      origin,
      disposable: Boolean(origin),
      scratchFolder: scratch,
    };
    const source = await openSource(path, { ...options, ...more });
    if (flags.me && source.info.format !== 'chat-text') {
      source.info.owner = { ...source.info.owner, name: flags.me.trim() };
    }
    return source;
  }

  #likelyAccount({ group }: Input): string | undefined {
    const [only, rival] = new Set(this.#accountsByGroup.values());
    return this.#accountsByGroup.get(group) ?? (rival === undefined ? only : undefined);
  }

  async #store(input: Input, source: OpenedSource, baseAccount?: string): Promise<ImportReport> {
    const { archive, flags, custody, signal } = this.context;
    const { name, format, sha256, size, integrity, owner } = source.info;
    const showsOwner = STORES.has(format) || owner?.number_suffix;
    const account =
      flags.account ?? baseAccount ?? (showsOwner ? undefined : this.#likelyAccount(input));
    const report = await withProgress(`Importing ${basename(name)}`, (onProgress) =>
      archive.importSource(source, { account, onProgress, signal }),
    );
    this.#accountsByGroup.set(input.group, report.account);
    this.imported.push({ name, format, sha256, integrity, ...report });
    if (report.repeated && readsDifferently(source, report)) report.notes.push(READ_DIFFERENTLY);
    if (!custody.inputs.some(({ path }) => path === input.path)) {
      custody.inputs.push({
        path: input.path,
        sha256: sha256 ?? undefined,
        size: size ?? undefined,
      });
    }

    const { attachments } = source;
    if (!attachments) return report;
    for (const file of attachments.looseFiles) this.#looseAttachments.add(file);
    await withProgress('Saving attachments', () =>
      attachments.saveTo(mediaFolderOf(flags.archive)),
    );
    this.savedMedia = true;
    return report;
  }
}

/** Notes state each choice that went into a reading. Those in brackets only say where it came from. */
function readsDifferently({ info }: OpenedSource, earlier: ImportReport): boolean {
  const choiceIn = (note: string): string => note.replace(/ \(.*?\)|(?<=^Applied after).*/g, '');
  const known = new Set(earlier.notes.map(choiceIn));
  return !STORES.has(info.format) && (info.notes ?? []).some((note) => !known.has(choiceIn(note)));
}

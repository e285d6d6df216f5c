import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ExportError, type ExportOptions } from './options.js';
import { isPartial, partialPath } from './partial.js';

/** Lists the files of an export, so that a later one replaces those and no others. */
const LISTING = '.wakit-export';
const LISTING_HEADER = 'wakit export 1';
const ENTRY_PAGE = 'index.html';

const notReplaceable = (problem: string): ExportError =>
  new ExportError('OUTPUT_NOT_REPLACEABLE', problem, 'Choose another folder.');

function readListing(folder: string): Set<string> {
  const path = join(folder, LISTING);
  if (!existsSync(path)) return new Set();
  const [header, ...files] = readFileSync(path, 'utf8').split('\n');
  if (header !== LISTING_HEADER) {
    throw notReplaceable(`${folder} holds an export made by a newer wakit (${header}).`);
  }
  return new Set([...files, LISTING]);
}

function* filesBelow(root: string, prefix = ''): Iterable<string> {
  for (const entry of readdirSync(join(root, prefix), { withFileTypes: true })) {
    if (entry.isDirectory()) yield* filesBelow(root, `${prefix}${entry.name}/`);
    else yield prefix + entry.name;
  }
}

/** A folder of files that is built out of sight and then moved to its name. */
export class OutputFolder {
  /** Where to write until `publish`. */
  readonly staging: string;
  readonly #target: string;
  readonly #existed: boolean;
  readonly #earlierFiles: Set<string>;

  constructor({ output: path, force, scratchFolder }: ExportOptions) {
    this.#target = resolve(path);
    const found = statSync(path, { throwIfNoEntry: false });
    if (found && !found.isDirectory()) {
      throw notReplaceable(`${path} is a file, and an HTML export is a folder.`);
    }
    if (found && !force && !readdirSync(path).every(isPartial)) {
      const remedy = 'Choose another folder, or add --force to replace the export in it.';
      throw new ExportError('OUTPUT_EXISTS', `${path} already exists and is not empty.`, remedy);
    }
    this.#existed = found !== undefined;
    this.#earlierFiles = readListing(path);
    this.#checkFree(ENTRY_PAGE);
    this.staging = partialPath(scratchFolder ?? (found ? this.#target : dirname(this.#target)));
    mkdirSync(this.staging, { mode: 0o700 });
  }

  publish(): void {
    const files = [...filesBelow(this.staging)];
    if (this.#existed) for (const name of files) this.#checkFree(name);
    const listing = `${[LISTING_HEADER, ...files].join('\n')}\n`;
    writeFileSync(join(this.staging, LISTING), listing, { mode: 0o600 });
    if (!this.#existed) return renameSync(this.staging, this.#target);
    // The entry page goes first and comes last, so that a half-replaced export cannot be opened.
    rmSync(join(this.#target, ENTRY_PAGE), { force: true });
    this.#removeEarlierFiles('');
    const names = readdirSync(this.staging).filter((name) => name !== ENTRY_PAGE);
    for (const name of [...names.sort(), ENTRY_PAGE]) this.#moveIn(name);
  }

  discard(): void {
    rmSync(this.staging, { recursive: true, force: true });
  }

  /** Refuses a name that is taken, or whose folder's name is, by something that is not ours. */
  #checkFree(name: string, isFolder = false): void {
    if (name.includes('/')) this.#checkFree(name.slice(0, name.lastIndexOf('/')), true);
    const path = join(this.#target, name);
    const found = lstatSync(path, { throwIfNoEntry: false });
    if (!found) return;
    if (isFolder ? found.isDirectory() : found.isFile() && this.#earlierFiles.has(name)) return;
    throw notReplaceable(`${path} is in the way, and no wakit export wrote it.`);
  }

  /** Walks what is there rather than the listing, which could name a path outside the folder. */
  #removeEarlierFiles(prefix: string): boolean {
    let removedAny = false;
    for (const entry of readdirSync(join(this.#target, prefix), { withFileTypes: true })) {
      const name = prefix + entry.name;
      const path = join(this.#target, name);
      if (entry.isFile() && this.#earlierFiles.has(name)) {
        rmSync(path);
        removedAny = true;
      } else if (entry.isDirectory() && /^(chats|media)\b/.test(name)) {
        if (!this.#removeEarlierFiles(`${name}/`)) continue;
        if (readdirSync(path).length === 0) rmdirSync(path);
        removedAny = true;
      }
    }
    return removedAny;
  }

  #moveIn(name: string): void {
    const [from, to] = [join(this.staging, name), join(this.#target, name)];
    if (!existsSync(to) || !lstatSync(from).isDirectory()) return renameSync(from, to);
    for (const child of readdirSync(from)) this.#moveIn(join(name, child));
  }
}

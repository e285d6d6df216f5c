import {
  appendFileSync,
  chmodSync,
  constants,
  copyFileSync,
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

/** A folder of files that is built out of sight and then moved to its name. */
export class OutputFolder {
  readonly #target: string;
  readonly #staging: string;
  readonly #existed: boolean;
  readonly #earlierFiles: Set<string>;
  readonly #madeFolders = new Set<string>();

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
    this.#staging = partialPath(scratchFolder ?? (found ? this.#target : dirname(this.#target)));
    mkdirSync(this.#staging, { mode: 0o700 });
    writeFileSync(join(this.#staging, LISTING), `${LISTING_HEADER}\n`, { mode: 0o600 });
  }

  /** `name` is relative, with forward slashes. */
  write(name: string, content: string | Uint8Array): void {
    writeFileSync(this.#add(name), content, { mode: 0o600 });
  }

  /** Does nothing if the export has that file already. */
  copy(source: string, name: string): void {
    if (existsSync(join(this.#staging, name))) return;
    const path = this.#add(name);
    copyFileSync(source, path, constants.COPYFILE_FICLONE);
    chmodSync(path, 0o600);
  }

  rewrite(name: string, change: (text: string) => string): void {
    const path = join(this.#staging, name);
    writeFileSync(path, change(readFileSync(path, 'utf8')));
  }

  publish(): void {
    if (!this.#existed) return renameSync(this.#staging, this.#target);
    // The entry page goes first and comes last, so that a half-replaced export cannot be opened.
    rmSync(join(this.#target, ENTRY_PAGE), { force: true });
    this.#removeEarlierFiles('');
    const names = readdirSync(this.#staging).filter((name) => name !== ENTRY_PAGE);
    for (const name of [...names.sort(), ENTRY_PAGE]) this.#moveIn(name);
  }

  discard(): void {
    rmSync(this.#staging, { recursive: true, force: true });
  }

  #add(name: string): string {
    if (this.#existed) this.#checkFree(name);
    const path = join(this.#staging, name);
    if (!this.#madeFolders.has(dirname(path))) {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      this.#madeFolders.add(dirname(path));
    }
    appendFileSync(join(this.#staging, LISTING), `${name}\n`);
    return path;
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
    const [from, to] = [join(this.#staging, name), join(this.#target, name)];
    if (!existsSync(to) || !lstatSync(from).isDirectory()) return renameSync(from, to);
    for (const child of readdirSync(from)) this.#moveIn(join(name, child));
  }
}

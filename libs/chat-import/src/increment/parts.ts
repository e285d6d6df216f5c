import { errorCode, errorMessage } from '@wakit/contracts';
import { ImportError, TRY_SALVAGE } from '../errors.js';
import type { ZipFile } from '../zip/zip-file.js';
import { asInteger, HEADER_FILE, isObject, type JsonObject, parseJson } from './header.js';

/** The files of an increment's zip, with an account of those that were bad, missing or never read. */
export class Parts {
  /** Each one cost data, and would have been thrown but for `salvage`. */
  readonly damage: string[] = [];
  readonly #missing: string[] = [];
  readonly #unread: Set<string>;

  constructor(
    private readonly zip: ZipFile,
    private readonly salvage: boolean,
  ) {
    this.#unread = new Set(zip.entries.map(({ name }) => name));
    this.#unread.delete(HEADER_FILE);
  }

  reportDamage(problem: string): void {
    if (this.salvage) return void this.damage.push(problem);
    throw new ImportError(
      'DAMAGED_INCREMENT',
      `${this.zip.name} is damaged: ${problem}.`,
      TRY_SALVAGE,
    );
  }

  has(name: string): boolean {
    return this.zip.entries.some((entry) => entry.name === name);
  }

  async bytes(name: string): Promise<Buffer | undefined> {
    this.#unread.delete(name);
    const entry = this.zip.entries.find((each) => each.name === name);
    try {
      if (entry) return await this.zip.read(entry);
      // Phones are known to list files that they did not write.
      this.#missing.push(name);
    } catch (error) {
      if (errorCode(error) !== 'DAMAGED_ZIP') throw error;
      this.reportDamage(errorMessage(error).slice(`${this.zip.name} is damaged: `.length, -1));
    }
    return undefined;
  }

  rows(files: string[], table: string): Promise<JsonObject[]> {
    return this.#lists(files, table, (item) => (isObject(item) ? item : undefined));
  }

  deletedIds(files: string[]): Promise<number[]> {
    return this.#lists(files, 'deleted_ids', asInteger);
  }

  notes(): string[] {
    const some = (items: string[]): string =>
      items.slice(0, 10).join('; ') + (items.length > 10 ? `; and ${items.length - 10} more` : '');
    const lists: [string, string[]][] = [
      ['Damaged', this.damage],
      ['Listed in its header, but not there', this.#missing],
      ['Not listed in its header, so not read', [...this.#unread]],
    ];
    return lists.flatMap(([what, items]) => (items.length > 0 ? `${what}: ${some(items)}.` : []));
  }

  async #lists<T>(
    files: string[],
    key: string,
    read: (item: unknown) => T | undefined,
  ): Promise<T[]> {
    const lists: T[][] = [];
    for (const file of new Set(files)) {
      const bytes = await this.bytes(file);
      if (!bytes) continue;
      const list = parseJson(bytes)?.[key];
      const items = Array.isArray(list) ? list.map(read) : [undefined];
      if (items.includes(undefined)) this.reportDamage(`${file} is not a sound list of ${key}`);
      lists.push(items.filter((item) => item !== undefined));
    }
    return lists.flat();
  }
}

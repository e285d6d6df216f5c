import { basename, dirname } from 'node:path';

/** A full backup with its increments in order, or any other file by itself. */
export interface Chain<File> {
  files: File[];
  /** The numbers of increments that are missing before a later one. */
  gaps: number[];
}

interface BackupName {
  folder: string;
  /** Rotated backups carry a date, which their increments repeat. Empty for the current one. */
  date: string;
  cipher: string;
  increment?: number;
}

const FULL_BACKUP = /^msgstore/i;
const INCREMENT = /increment\D?(\d{1,4})(?!\d)/i;

function parseName(path: string): BackupName {
  const name = basename(path);
  const [, number] = INCREMENT.exec(name) ?? [];
  return {
    folder: dirname(path),
    date: /\d{4}-\d\d-\d\d(\.\d+)?/.exec(name)?.[0] ?? '',
    cipher: /\.crypt\d+/i.exec(name)?.[0] ?? '',
    increment: number === undefined ? undefined : Number(number),
  };
}

/**
 * Puts each increment after its own full backup, which only their names can tell. Files that the
 * user named may be apart, and one of them may be called anything.
 */
export function intoChains<File>(
  files: readonly File[],
  describe: (file: File) => { path: string; found: boolean },
): Chain<File>[] {
  const all = files.map((file) => ({ file, ...describe(file), ...parseName(describe(file).path) }));
  const others = all.filter(({ increment }) => increment === undefined);
  const named = others.filter(({ found }) => !found);
  const chains = new Map<unknown, typeof all>(others.map((other) => [other, [other]]));
  const increments = all.filter(({ increment }) => increment !== undefined);
  for (const each of increments.sort(
    (one, other) => (one.increment ?? 0) - (other.increment ?? 0),
  )) {
    const sameDate = others.filter(
      ({ path, date }) => FULL_BACKUP.test(basename(path)) && date === each.date,
    );
    const beside = sameDate.filter(({ folder }) => folder === each.folder);
    const [only, rival] =
      sameDate.length > 0 ? sameDate : named.filter(({ date }) => date === each.date);
    const base =
      beside.find(({ cipher }) => cipher === each.cipher) ??
      beside[0] ??
      (each.found || rival ? undefined : only);
    const key = base ?? `${each.folder}/${each.date}`;
    chains.set(key, [...(chains.get(key) ?? []), each]);
  }
  return [...chains.values()].map((links) => {
    const numbers = links.flatMap(({ increment }) => increment ?? []);
    const expected = Array.from({ length: Math.max(0, ...numbers) }, (_, index) => index + 1);
    return {
      files: links.map(({ file }) => file),
      gaps: expected.filter((number) => !numbers.includes(number)),
    };
  });
}

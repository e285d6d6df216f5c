import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Generated inputs are kept between runs. Delete the folder after changing a generator or format. */
const CACHE = join(tmpdir(), 'wakit-bench');

/** The path of a file or folder that `make` writes once. */
export async function cached(name: string, make: (path: string) => unknown): Promise<string> {
  const path = join(CACHE, name);
  if (existsSync(path)) return path;
  mkdirSync(CACHE, { recursive: true });
  const partial = `${path}.${process.pid}`;
  try {
    await make(partial);
    renameSync(partial, path);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return path;
}

import { createHash } from 'node:crypto';
import { constants, createReadStream, existsSync, lstatSync, type Stats } from 'node:fs';
import { chmod, copyFile, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

/** The first bytes of a file, by which its format is told. */
export async function readHead(path: string, length = 4096): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/** The SHA-256, in hex, of the files' bytes one after the other. */
export async function sha256OfFiles(...paths: string[]): Promise<string> {
  const hash = createHash('sha256');
  for (const path of paths) {
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) {
      hash.update(chunk as Buffer);
    }
  }
  return hash.digest('hex');
}

/** A plain file's facts. A link counts as nothing, since it could lead anywhere. */
export function plainFile(path: string): Stats | undefined {
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    return stats?.isFile() ? stats : undefined;
  } catch {
    // The name came out of a source, and may be one that no file can have.
    return undefined;
  }
}

/** Makes a private file, whole or not at all, unless it is there already. */
export async function keepFile(
  target: string,
  write: (unfinished: string) => Promise<void>,
): Promise<void> {
  if (existsSync(target)) return;
  await mkdir(dirname(target), { recursive: true, mode: 0o700 });
  const unfinished = `${target}%partial`;
  try {
    await write(unfinished);
    await chmod(unfinished, 0o600);
    await rename(unfinished, target);
  } finally {
    await rm(unfinished, { force: true });
  }
}

export function keepCopy(file: string, target: string): Promise<void> {
  return keepFile(target, (unfinished) => copyFile(file, unfinished, constants.COPYFILE_FICLONE));
}

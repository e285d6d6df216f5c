import { posix } from 'node:path';

export const ERRNO = { ENOENT: 2, EACCES: 13 } as const;
export const ERROR_TEXT = { 2: 'No such file or directory', 13: 'Permission denied' } as const;
export const CHUNK_BYTES = 64 * 1024;
const DEFAULT_TIME = new Date('2026-03-01T02:00:00Z');

export type Errno = keyof typeof ERROR_TEXT;

/** Bytes, or a block repeated up to a size, for files too large to hold. */
export type Content = string | Uint8Array | { repeat: Buffer; size: number };

export interface Node {
  mode: number;
  size: number;
  mtime: number;
  block: Buffer;
  children?: Map<string, Node>;
  /** Only root may open it, or anything under it. */
  denied?: boolean;
}

const seconds = (time: Date): number => Math.floor(time.getTime() / 1000);

function folderNode(): Node {
  const mtime = seconds(DEFAULT_TIME);
  return { mode: 0o40771, size: 4096, mtime, block: Buffer.alloc(0), children: new Map() };
}

export function* chunksOf({ block, size }: Node): Generator<Buffer> {
  for (let at = 0; at < size;) {
    const start = at % block.length;
    const chunk = block.subarray(start, start + Math.min(CHUNK_BYTES, size - at));
    at += chunk.length;
    yield chunk;
  }
}

/** A phone's files, in memory. */
export class FileSystem {
  readonly #top = folderNode();

  static #segments(path: string): string[] {
    return path
      .replace(/^\/sdcard(?=\/|$)/, '/storage/emulated/0')
      .split('/')
      .filter((name) => name && name !== '.');
  }

  mkdir(path: string): Node {
    let node = this.#top;
    for (const name of FileSystem.#segments(path)) {
      const child = node.children?.get(name) ?? folderNode();
      node.children?.set(name, child);
      node = child;
    }
    return node;
  }

  /** `name` may be one that no real file system allows, to play a hostile phone. */
  writeIn(folder: string, name: string, content: Content, modifiedAt = DEFAULT_TIME): Node {
    const isPattern = typeof content === 'object' && 'repeat' in content;
    const block = isPattern ? content.repeat : Buffer.from(content);
    const size = isPattern ? content.size : block.length;
    const node = { mode: 0o100660, size, mtime: seconds(modifiedAt), block };
    this.mkdir(folder).children?.set(name, node);
    return node;
  }

  write(path: string, content: Content, modifiedAt?: Date): Node {
    return this.writeIn(posix.dirname(path), posix.basename(path), content, modifiedAt);
  }

  deny(path: string): void {
    this.mkdir(path).denied = true;
  }

  stat(path: string, asRoot = false): Node | Errno {
    let node: Node | undefined = this.#top;
    for (const name of FileSystem.#segments(path)) {
      if (node.denied && !asRoot) return ERRNO.EACCES;
      node = node.children?.get(name);
      if (!node) return ERRNO.ENOENT;
    }
    return node;
  }

  open(path: string, asRoot = false): Node | Errno {
    const node = this.stat(path, asRoot);
    return typeof node !== 'number' && node.denied && !asRoot ? ERRNO.EACCES : node;
  }

  read(path: string): Buffer {
    const node = this.stat(path, true);
    if (typeof node === 'number') throw new Error(`${path}: ${ERROR_TEXT[node]}`);
    return Buffer.concat([...chunksOf(node)]);
  }
}

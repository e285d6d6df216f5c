export const READ_BYTES = 1024 * 1024;

const holders = new WeakMap<ArrayBufferLike, number>();

/** Keeps lent data from being overwritten by a later read, until the returned function is called. */
export function hold({ buffer }: Uint8Array): () => void {
  const count = (change: number): void =>
    void holders.set(buffer, (holders.get(buffer) ?? 0) + change);
  count(1);
  return () => count(-1);
}

/** Gives one socket its next buffer: an earlier one if it can, since fresh memory is slow to fill. */
export function readBuffers(): () => Buffer {
  const buffers: Buffer[] = [];
  return () => {
    const free = buffers.find(({ buffer }) => !holders.get(buffer));
    if (free) return free;
    const fresh = Buffer.allocUnsafeSlow(READ_BYTES);
    buffers.push(fresh);
    return fresh;
  };
}

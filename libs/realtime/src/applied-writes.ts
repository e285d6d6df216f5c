import { createHash } from 'node:crypto';
import type { Reply } from './messages.js';
import type { Connection } from './peer.js';

const REMEMBER_MS = 5 * 60 * 1000;
const MAX_WRITES = 100_000;
const MAX_BYTES = 64 * 1024 * 1024;

interface Applied {
  /** As JSON, whose size is known. */
  reply: Promise<string>;
  at: number;
  bytes: number;
}

/**
 * Recent MQTT writes, so that one delivered again is answered again but applied once. They are
 * known by their bytes: a broker gives no sign that it is passing on a repeat.
 */
export class AppliedWrites {
  readonly #recent = new Map<string, Applied>();
  #bytes = 0;

  async once(from: Connection, message: Uint8Array, apply: () => Promise<Reply>): Promise<Reply> {
    const sender = JSON.stringify([from.clientId, from.user?.user_id]);
    const key = createHash('sha256').update(sender).update(message).digest('base64');
    this.#forgetOld();
    const earlier = this.#recent.get(key);
    if (earlier) {
      const reply = JSON.parse(await earlier.reply) as Reply;
      return { ...reply, metadata: { ...reply.metadata, duplicate: true } };
    }

    const result = apply();
    const applied = {
      reply: result.then((reply) => JSON.stringify(reply)),
      at: Date.now(),
      bytes: 0,
    };
    this.#recent.set(key, applied);
    try {
      applied.bytes = (await applied.reply).length;
      if (this.#recent.get(key) === applied) this.#bytes += applied.bytes;
      return await result;
    } catch (error) {
      // It changed nothing, so it may be tried again.
      this.#recent.delete(key);
      throw error;
    }
  }

  #forgetOld(): void {
    for (const [key, { at, bytes }] of this.#recent) {
      const fits = this.#recent.size < MAX_WRITES && this.#bytes <= MAX_BYTES;
      if (fits && at > Date.now() - REMEMBER_MS) return;
      this.#recent.delete(key);
      this.#bytes -= bytes;
    }
  }
}

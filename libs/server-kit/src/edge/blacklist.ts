import { ServerError } from '../errors.js';
import { addressNumber, type AddressRange, parseRange } from './addresses.js';

const MAX_BLOCKS = 100_000;

export interface Block {
  /** An address or a CIDR range, in canonical spelling. */
  ip: string;
  reason?: string;
  /** In milliseconds since 1970. Absent for a block without end. */
  expires_at?: number;
}

export interface BlacklistStats {
  blocked_ips: string[];
  blocked_cidrs: string[];
  total_ips: number;
  total_cidrs: number;
}

export type BlacklistListener = (change: 'block' | 'unblock', block: Block) => void;

function requireRange(text: string): AddressRange {
  const range = parseRange(text);
  if (range) return range;
  throw new ServerError('INVALID_ADDRESS', `"${text}" is not an IP address or a CIDR range.`, {
    remedy: 'Write it like 192.0.2.1, 198.51.100.0/24 or 2001:db8::/32.',
  });
}

/** Blocked addresses and ranges. A look-up costs one step for each prefix length in use. */
export class Blacklist {
  readonly #byHostBits = new Map<bigint, Map<bigint, Block>>();
  readonly #listeners = new Set<BlacklistListener>();
  readonly #now: () => number;

  constructor({ now = Date.now }: { now?: () => number } = {}) {
    this.#now = now;
  }

  /** Blocks an address or a CIDR range. Throws `INVALID_ADDRESS` or `BLACKLIST_FULL`. */
  block(target: string, options: { reason?: string; expiresAt?: number } = {}): Block {
    const { text, hostBits, network } = requireRange(target);
    if (this.#size() >= MAX_BLOCKS && this.list().length >= MAX_BLOCKS) {
      throw new ServerError('BLACKLIST_FULL', `The blacklist holds ${MAX_BLOCKS} entries.`, {
        remedy: 'Unblock some, or block ranges instead of single addresses.',
      });
    }
    const block: Block = { ip: text };
    if (options.reason) block.reason = options.reason;
    if (options.expiresAt !== undefined) block.expires_at = options.expiresAt;
    const blocks = this.#byHostBits.get(hostBits) ?? new Map<bigint, Block>();
    this.#byHostBits.set(hostBits, blocks.set(network, block));
    for (const listener of this.#listeners) listener('block', block);
    return block;
  }

  /** Removes exactly that address or range, and tells whether it was listed. */
  unblock(target: string): boolean {
    const { hostBits, network } = requireRange(target);
    const block = this.#byHostBits.get(hostBits)?.get(network);
    if (!block) return false;
    this.#byHostBits.get(hostBits)?.delete(network);
    for (const listener of this.#listeners) listener('unblock', block);
    return true;
  }

  /** The block that covers an address, if any. */
  find(ip: string): Block | undefined {
    const value = this.#byHostBits.size > 0 ? addressNumber(ip) : undefined;
    if (value === undefined) return undefined;
    for (const [hostBits, blocks] of this.#byHostBits) {
      const block = blocks.get(value >> hostBits);
      if (block && !this.#hasExpired(block)) return block;
    }
    return undefined;
  }

  isBlocked(ip: string): boolean {
    return this.find(ip) !== undefined;
  }

  list(): Block[] {
    for (const blocks of this.#byHostBits.values()) {
      for (const [network, block] of blocks) if (this.#hasExpired(block)) blocks.delete(network);
    }
    return [...this.#byHostBits.values()].flatMap((blocks) => [...blocks.values()]);
  }

  stats(): BlacklistStats {
    const targets = this.list().map(({ ip }) => ip);
    const ips = targets.filter((target) => !target.includes('/'));
    const cidrs = targets.filter((target) => target.includes('/'));
    return {
      blocked_ips: ips,
      blocked_cidrs: cidrs,
      total_ips: ips.length,
      total_cidrs: cidrs.length,
    };
  }

  /** Reports each block and unblock, so that a host can store them. Returns a remover. */
  onChange(listener: BlacklistListener): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  #size(): number {
    return [...this.#byHostBits.values()].reduce((total, blocks) => total + blocks.size, 0);
  }

  #hasExpired(block: Block): boolean {
    return block.expires_at !== undefined && block.expires_at <= this.#now();
  }
}

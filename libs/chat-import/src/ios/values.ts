import { type Instant, type Jid, jidKind, normalizeJid, type SourceAlias } from '@wakit/contracts';
import { knownInstant } from '../values.js';

const APPLE_EPOCH = Date.UTC(2001, 0, 1);

/** Apple counts seconds from 2001. */
export function appleInstant(seconds: number | null): Instant | undefined {
  return seconds ? knownInstant(APPLE_EPOCH + Math.floor(seconds * 1000)) : undefined;
}

/** Some versions store only the part before the `@`. */
export function jidOf(stored: string | null | undefined, server = 's.whatsapp.net'): Jid | null {
  if (!stored) return null;
  return normalizeJid(stored.includes('@') ? stored : `${stored}@${server}`);
}

/** The mapping between two addresses of one person, if one is a LID and the other a number. */
export function aliasOf(...addresses: (string | null)[]): SourceAlias[] {
  const ofKind = (kind: string): Jid | undefined =>
    addresses.find((each): each is Jid => each !== null && jidKind(each) === kind);
  const [lid, jid] = [ofKind('lid'), ofKind('person')];
  return lid && jid ? [{ kind: 'alias', lid, jid }] : [];
}

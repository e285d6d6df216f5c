import { hash, randomBytes } from 'node:crypto';
import type { LiveEvent } from '@wakit/contracts';

const sha256 = (text: string): string => hash('sha256', text);

/** A message id shaped like WhatsApp Web's. The same `seed` always gives the same id. */
export function newMessageId(seed?: string): string {
  const hex = seed === undefined ? randomBytes(9).toString('hex') : sha256(seed).slice(0, 18);
  return `3EB0${hex.toUpperCase()}`;
}

/** An event's de-duplication key, from whatever tells it from all others of its kind. */
export function eventKey(kind: LiveEvent['kind'], ...identity: string[]): string {
  return `${kind}_${sha256(JSON.stringify(identity)).slice(0, 32)}`;
}

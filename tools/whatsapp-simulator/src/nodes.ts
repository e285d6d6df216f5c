import { randomBytes } from 'node:crypto';
import { type BinaryNode, getBinaryNodeChildBuffer } from '@whiskeysockets/baileys';

export const SERVER = '@s.whatsapp.net';

export type Attributes = Record<string, string | undefined>;

/** A stanza. Attributes that are undefined are left out when it is encoded. */
export function node(
  tag: string,
  attrs: Attributes = {},
  content?: BinaryNode['content'],
): BinaryNode {
  return { tag, attrs: attrs as BinaryNode['attrs'], content };
}

export function requiredBytes(parent: BinaryNode | undefined, tag: string): Buffer {
  const bytes = getBinaryNodeChildBuffer(parent, tag);
  if (!bytes) throw new Error(`The client sent no <${tag}>.`);
  return Buffer.from(bytes);
}

export const newStanzaId = (): string => randomBytes(16).toString('hex').toUpperCase();

export const unixSeconds = (instant = Date.now()): string => String(Math.floor(instant / 1000));

/** The digits before the device and the server. */
export const userOf = (jid = ''): string => jid.split(/[:@]/, 1)[0] ?? '';

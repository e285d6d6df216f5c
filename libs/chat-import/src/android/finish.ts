import type { SourceMessage, SystemEvent } from '@wakit/contracts';
import { isDirect } from './addresses.js';
import { detailsOf } from './codes.js';

const REPLACEMENT_CHARACTER = '\ufffd';
const SURROGATE_PAIR_AS_UTF8 = /\xed([\xa0-\xaf])([\x80-\xbf])\xed([\xb0-\xbf])([\x80-\xbf])/g;

/** Java writes an emoji as two three-byte surrogates, which UTF-8 forbids. */
function decodeLeniently(bytes: Buffer): string {
  const unit = (second: string, third: string): number =>
    0xd000 | ((second.charCodeAt(0) & 0x3f) << 6) | (third.charCodeAt(0) & 0x3f);
  const mended = bytes
    .toString('latin1')
    .replace(SURROGATE_PAIR_AS_UTF8, (_, a: string, b: string, c: string, d: string) =>
      Buffer.from(String.fromCharCode(unit(a, b), unit(c, d))).toString('latin1'),
    );
  return Buffer.from(mended, 'latin1').toString();
}

export function mayBeInvalidText(text: string | null): text is string {
  return text !== null && text.includes(REPLACEMENT_CHARACTER);
}

/** Reads text that is not UTF-8 as well as it can be read, and keeps its exact bytes. */
export function keepInvalidText(message: SourceMessage, bytes: Buffer | null | undefined): void {
  if (!bytes || bytes.equals(Buffer.from(bytes.toString()))) return;
  message.text = decodeLeniently(bytes);
  detailsOf(message).text_bytes = bytes.toString('base64');
}

/** Notices that the phone writes by itself, whoever the row names. */
const NOBODYS_ACT = new Set<SystemEvent['action']>(['encryption_notice', 'business_notice']);

/** Notices about the other person, which a direct chat stores without naming them. */
const PEERS_ACT = new Set<SystemEvent['action']>([
  'security_code_changed',
  'number_changed',
  'device_changed',
]);

/**
 * Moves a system row's text and sender into its event. Such a row is marked as outgoing whoever
 * acted, so only a named sender is believed.
 */
export function finishSystemMessage(message: SourceMessage, named: SystemEvent['actor']): void {
  const event = (detailsOf(message).system ??= { action: 'unknown' });
  const peer =
    isDirect(message.chat) && PEERS_ACT.has(event.action) ? { jid: message.chat } : undefined;
  if (!NOBODYS_ACT.has(event.action)) event.actor = named?.jid || named?.me ? named : peer;
  event.value ??= message.text ?? undefined;
  message.type = 'system';
  message.text = null;
  message.status = undefined;
}

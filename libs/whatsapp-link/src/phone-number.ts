import type { Jid } from '@wakit/contracts';
import { LinkError } from './errors.js';

const INTERNATIONAL_NUMBER = /^[1-9]\d{4,14}$/;

function withCountryCode(text: string, countryCode: string): string {
  const digits = text.replace(/\D/g, '');
  if (/^\D*\+/.test(text)) return digits;
  // No national number starts with 00, so that can only be the international prefix.
  if (digits.startsWith('00')) return digits.slice(2);
  if (digits.startsWith('0')) return countryCode ? countryCode + digits.slice(1) : digits;
  return digits.startsWith(countryCode) ? digits : countryCode + digits;
}

/**
 * Turns a phone number as people write it into a JID; text with an `@` already is one.
 * Throws `INVALID_RECIPIENT`.
 *
 *     toRecipientJid('083-460-6792', '27'); // 27834606792@s.whatsapp.net
 */
export function toRecipientJid(recipient: string, defaultCountryCode = ''): Jid {
  if (recipient.includes('@')) return recipient.trim();
  const number = withCountryCode(
    recipient.normalize('NFKC'),
    defaultCountryCode.replace(/\D/g, ''),
  );
  if (INTERNATIONAL_NUMBER.test(number)) return `${number}@s.whatsapp.net`;
  const problem = number.startsWith('0')
    ? 'has no country code, and no default is set'
    : 'is not a phone number';
  throw new LinkError('INVALID_RECIPIENT', `${JSON.stringify(recipient.slice(0, 40))} ${problem}.`);
}

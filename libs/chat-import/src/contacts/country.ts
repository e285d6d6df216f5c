import { createRequire } from 'node:module';
import { type Jid, phoneNumberOf } from '@wakit/contracts';
import type * as PhoneLibrary from 'libphonenumber-js';
import { ImportError } from '../errors.js';

let library: typeof PhoneLibrary | undefined;

/** Loaded on first use: its tables are large, and most imports have no contact file. */
export function phones(): typeof PhoneLibrary {
  return (library ??= createRequire(import.meta.url)('libphonenumber-js') as typeof PhoneLibrary);
}

/** Reads `DE`, `+49` or `49`. A calling code stands for the first country that has it. */
export function parseCountry(text: string): PhoneLibrary.CountryCode {
  const wanted = text.trim().toUpperCase().replace(/^UK$/, 'GB');
  const { isSupportedCountry, Metadata } = phones();
  if (isSupportedCountry(wanted)) return wanted;
  const metadata = new Metadata() as unknown as {
    getCountryCodeForCallingCode(code: string): PhoneLibrary.CountryCode | undefined;
  };
  const [, callingCode] = /^\+?(\d{1,3})$/.exec(wanted) ?? [];
  const country = callingCode && metadata.getCountryCodeForCallingCode(callingCode);
  if (country) return country;
  throw new ImportError(
    'UNKNOWN_COUNTRY',
    `"${text}" is not a country.`,
    'Give its two letters, such as DE, or its calling code, such as +49.',
  );
}

/** The calling code, such as `+49`, that more than half of these people have. */
export function commonCountry(jids: Iterable<Jid>): string | undefined {
  const counts = new Map<string, number>();
  let total = 0;
  for (const jid of jids) {
    const number = phones().parsePhoneNumberFromString(`+${phoneNumberOf(jid) ?? ''}`);
    if (!number || number.isNonGeographic()) continue;
    counts.set(number.countryCallingCode, (counts.get(number.countryCallingCode) ?? 0) + 1);
    total++;
  }
  const [code] = [...counts].find(([, count]) => count * 2 > total) ?? [];
  return code && `+${code}`;
}

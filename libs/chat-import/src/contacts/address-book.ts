import { formatCount, type SourceRecord } from '@wakit/contracts';
import type { CountryCode } from 'libphonenumber-js';
import { ImportError } from '../errors.js';
import { type Reading, skipped } from '../reader.js';
import { asciiDigits, plainText } from '../text/plain.js';
import type { TextFile } from '../text/text-file.js';
import { parseCountry, phones } from './country.js';

/** One person in a contact file. */
export interface Card {
  name: string;
  numbers: string[];
}

/** Shorter numbers are service codes, which have no WhatsApp. */
const FEWEST_DIGITS = 6;
const ROUNDED_BY_SPREADSHEET = /^\+?\d([.,]\d+)?E\+?\d+$/i;

/** WhatsApp kept the form that mobile numbers once had in these countries, for some accounts. */
const OTHER_FORMS: readonly [RegExp, string][] = [
  [/^52(\d{10})$/, '521$1'],
  [/^521(\d{10})$/, '52$1'],
  [/^54([1-8]\d{9})$/, '549$1'],
  [/^55(\d\d)9([6-9]\d{7})$/, '55$1$2'],
];

/** Takes off what spreadsheets and `tel:` addresses put around a number. */
function tidy(written: string): string {
  return asciiDigits(plainText(written))
    .replace(/^(tel:|'|=")|"$/gi, '')
    .replace(/^\((\+\d+)\)/, '$1')
    .replace(/^00(?!11)/, '+');
}

const isLongEnough = (number: string): boolean => number.replace(/\D/g, '').length >= FEWEST_DIGITS;
const isLocal = (number: string): boolean =>
  !number.includes('+') && isLongEnough(number) && !ROUNDED_BY_SPREADSHEET.test(number);

/** The digits, with country code, of each number that this may be. */
function readingsOf(number: string, country?: CountryCode): string[] {
  const parse = phones().parsePhoneNumberFromString;
  const asWritten = parse(number, country);
  // A spreadsheet drops a leading plus or zero alike, so bare digits can be two numbers.
  const withPlus = /^[1-9]\d{10,}$/.test(number) ? parse(`+${number}`) : undefined;
  const valid = [withPlus, asWritten].filter((each) => each?.isValid());
  const isPlausible = asWritten?.isPossible() || number.startsWith('+');
  const readings = valid.length === 0 && isPlausible ? [asWritten] : valid;
  return readings.flatMap((each) => each?.number.slice(1) ?? []);
}

const formsOf = (digits: string): string[] => [
  digits,
  ...OTHER_FORMS.map(([from, to]) => digits.replace(from, to)),
];

function* recordsOf({ name, numbers }: Card, country?: CountryCode): Generator<SourceRecord> {
  if (numbers.length === 0) yield skipped('contact', 'it has no phone number');
  else if (name === '') yield skipped('contact', 'it has no name');
  if (name === '') return;
  for (const number of numbers.map(tidy)) {
    if (ROUNDED_BY_SPREADSHEET.test(number)) {
      yield skipped('contact', 'a spreadsheet has rounded its number');
      continue;
    }
    const forms = new Set(isLongEnough(number) ? readingsOf(number, country).flatMap(formsOf) : []);
    if (forms.size === 0) yield skipped('contact', 'its number is not a full phone number');
    for (const form of forms) yield { kind: 'contact', jid: `${form}@s.whatsapp.net`, name };
  }
}

/** Gives a name to each number on each card. */
export function readAddressBook(
  format: 'vcard' | 'contacts-csv',
  file: TextFile,
  cards: () => Iterable<Card>,
  givenCountry?: string,
): Reading {
  const country = givenCountry === undefined ? undefined : parseCountry(givenCountry);
  let [expected, locals] = [0, 0];
  for (const { numbers } of cards()) {
    const local = numbers.map(tidy).filter(isLocal);
    if (local.length > 0 && !country) {
      throw new ImportError(
        'COUNTRY_NEEDED',
        `${file.name} has numbers without a country code, such as ${local[0]}.`,
        'Name their country with --country, such as DE or +49.',
      );
    }
    expected += numbers.length;
    locals += local.length;
  }
  const notes = [...file.notes];
  if (country && locals > 0) {
    const code = phones().getCountryCallingCode(country);
    notes.push(`Country of ${formatCount(locals, 'local number')}: ${country} (+${code}).`);
  }
  return {
    format,
    complete: false,
    expected,
    notes,
    *records() {
      for (const card of cards()) yield* recordsOf(card, country);
    },
  };
}

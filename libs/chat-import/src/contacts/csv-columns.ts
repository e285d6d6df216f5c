import { plainText } from '../text/plain.js';

/** The places of the columns that matter. A name is the first of `names` that is filled in. */
export interface Columns {
  names: number[][];
  phones: number[];
}

// Google's headings are always English. Outlook's are in its own language.
const FULL = /^((full|display|contact) ?)?name$|^contact$/;
const FIRST = /^((first|given) ?name|vorname|prénom|nombre|nome|primeiro nome|voornaam)$/;
const MIDDLE = /^((middle|additional) ?name|weitere vornamen|deuxième prénom|segundo nombre)$/;
const LAST =
  /^((last|family|sur) ?name|nachname|nom( de famille)?|apellidos?|cognome|sobrenome|achternaam)$/;
const NICKNAME = /^(nickname|file as)$/;
const COMPANY =
  /^(company|organi[sz]ation( 1)?( name)?|firma|société|organización|empresa|società|bedrijf)$/;
const PHONE =
  /phone|t[eé]l[eé]f[oó]n|telefoon|^(tel|mobile?|cell|handy|móvil|celular|cellulare|number|whatsapp)\b/;
const NOT_A_NUMBER = /phonetic|label|type|fax|assist|sekret|company main/;

/** Null if the row is not the heading of a contact list. */
export function findColumns(row: string[]): Columns | null {
  const headings = row.map((cell) => plainText(cell.replace(/[-_]/g, ' ')).toLowerCase());
  const places = (...patterns: RegExp[]): number[] =>
    patterns
      .map((pattern) => headings.findIndex((each) => pattern.test(each)))
      .filter((at) => at >= 0);
  const phones = headings.flatMap((heading, place) =>
    PHONE.test(heading) && !NOT_A_NUMBER.test(heading) ? [place] : [],
  );
  const names = [places(FULL), places(FIRST, MIDDLE, LAST), places(NICKNAME), places(COMPANY)];
  return phones.length > 0 && names.flat().length > 0 ? { names, phones } : null;
}

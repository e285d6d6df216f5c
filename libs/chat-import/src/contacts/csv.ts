import { errorMessage } from '@wakit/contracts';
import { parse } from 'csv-parse/sync';
import { ImportError } from '../errors.js';
import type { TextFile } from '../text/text-file.js';
import type { Card } from './address-book.js';
import { type Columns, findColumns } from './csv-columns.js';

interface Heading {
  /** Counted from 0. */
  line: number;
  delimiter: string;
  columns: Columns;
}

const DELIMITERS = [',', ';', '\t', '|'];
/** A title, empty rows or Excel's `sep=;` may come first. */
const LINES_BEFORE_HEADING = 10;
const MAX_LENGTH = 64 * 2 ** 20;
/** Google puts several numbers of one kind in one cell. */
const NUMBER_SEPARATOR = /:::|\n/;

export function findHeading(lines: string[]): Heading | null {
  for (const [line, text] of lines.slice(0, LINES_BEFORE_HEADING + 1).entries()) {
    for (const delimiter of DELIMITERS) {
      const columns = findColumns(text.replaceAll('"', '').split(delimiter));
      if (columns) return { line, delimiter, columns };
    }
  }
  return null;
}

function toCard(row: string[], { names, phones }: Columns): Card {
  const cells = (places: number[]): string[] => places.map((place) => row[place] ?? '');
  const name = names
    .map((places) => cells(places).join(' ').replace(/\s+/g, ' ').trim())
    .find(Boolean);
  const numbers = cells(phones).flatMap((cell) => cell.split(NUMBER_SEPARATOR));
  return { name: name?.normalize('NFC') ?? '', numbers: numbers.filter((each) => each.trim()) };
}

/** Reads the contacts that Google or Outlook exported, or any table with a name and a phone column. */
export function readContactsCsv(file: TextFile): Card[] {
  const lines: string[] = [];
  let length = 0;
  for (const line of file.lines()) {
    if ((length += line.length + 1) > MAX_LENGTH) throw file.tooLarge('a length', MAX_LENGTH);
    lines.push(line);
  }
  const heading = findHeading(lines);
  const damaged = (problem: string, cause?: unknown): ImportError =>
    new ImportError(
      'DAMAGED_CSV',
      `${file.name} is not sound CSV: ${problem}.`,
      'Mend that line, or export the contacts again.',
      cause,
    );
  if (!heading) throw damaged('its heading cannot be read');
  const cards: Card[] = [];
  try {
    // Blanking the lines above the heading keeps the line numbers in errors true.
    parse(lines.fill('', 0, heading.line + 1).join('\n'), {
      delimiter: heading.delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      skip_records_with_empty_values: true,
      trim: true,
      on_record: (row: string[]) => void cards.push(toCard(row, heading.columns)),
    });
  } catch (error) {
    throw damaged(errorMessage(error), error);
  }
  return cards;
}

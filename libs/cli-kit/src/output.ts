import { once } from 'node:events';
import { styleText } from 'node:util';
import { terminalSafe } from '@wakit/contracts';

type Style = Parameters<typeof styleText>[0];

/** Colours text for a stream, if that is a terminal which wants colour. */
export function paint(
  style: Style,
  text: string,
  stream: NodeJS.WriteStream = process.stderr,
): string {
  const wanted = stream.isTTY && stream.hasColors();
  return wanted ? styleText(style, text, { validateStream: false }) : text;
}

/** A line of the result, on stdout. */
export function print(text: string): void {
  process.stdout.write(`${terminalSafe(text)}\n`);
}

/** JSON leaves C1 controls and direction overrides bare, and terminals obey both. */
function toTerminalJson(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(
    /[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function printJson(value: unknown): void {
  process.stdout.write(`${toTerminalJson(value)}\n`);
}

/** A JSON array of any length, written an item at a time. */
export async function printJsonArray<T>(
  items: Iterable<T>,
  convert: (item: T) => unknown,
): Promise<void> {
  let separator = '[\n';
  for (const item of items) {
    if (!process.stdout.write(separator + toTerminalJson(convert(item))))
      await once(process.stdout, 'drain');
    separator = ',\n';
  }
  process.stdout.write(separator === '[\n' ? '[]\n' : '\n]\n');
}

/** Columns aligned under their headings, on stdout. Numbers go to the right. */
export function printTable(headings: string[], rows: (string | number)[][]): void {
  const show = (cell: string | number): string =>
    typeof cell === 'number' ? cell.toLocaleString('en-US') : cell.replace(/\s+/g, ' ');
  const widths = headings.map((heading, column) =>
    rows.reduce((width, row) => Math.max(width, show(row[column] ?? '').length), heading.length),
  );
  for (const row of [headings, ...rows]) {
    const cells = row.map((cell, column) =>
      show(cell)[typeof rows[0]?.[column] === 'number' ? 'padStart' : 'padEnd'](
        widths[column] ?? 0,
      ),
    );
    print(cells.join('  ').trimEnd());
  }
}

/** Something worth knowing that is not the result, on stderr. */
export function inform(text: string): void {
  process.stderr.write(`${terminalSafe(text)}\n`);
}

export function warn(text: string): void {
  process.stderr.write(`${paint('yellow', 'warning:')} ${terminalSafe(text)}\n`);
}

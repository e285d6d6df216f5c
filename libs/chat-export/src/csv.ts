import { clipText, formatCount } from '@wakit/contracts';
import {
  callColumns,
  type Cell,
  CELL_LIMIT,
  type Columns,
  messageColumns,
  remnantColumns,
  sourceColumns,
} from './csv-columns.js';
import type { ExportJob } from './job.js';
import type { ExportRecords } from './options.js';

const SPREADSHEET_ROWS = 1_048_576;
// Without it, Excel reads the file in the computer's code page.
const BYTE_ORDER_MARK = '\ufeff';
const STARTS_FORMULA = /^(?:[\t\r\n]|[\s\0]*[=+\-@＝＋－＠])/;
const NEEDS_QUOTES = /[",;\t\r\n]/;

function encodeCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const inert = STARTS_FORMULA.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function* table<T>(
  job: ExportJob,
  columns: Columns<T>,
  records: Iterable<T>,
  delimiter: string,
): Iterable<string> {
  const readers = Object.values(columns);
  let cutCells = 0;
  yield `${BYTE_ORDER_MARK}${Object.keys(columns).join(delimiter)}\r\n`;
  for (const record of records) {
    const cells = readers.map((read) => {
      const cell = read(record);
      if (typeof cell !== 'string' || cell.length <= CELL_LIMIT) return encodeCell(cell);
      cutCells++;
      return encodeCell(clipText(cell, CELL_LIMIT));
    });
    yield `${cells.join(delimiter)}\r\n`;
  }
  if (cutCells > 0) {
    job.warn(`Cut ${formatCount(cutCells, 'cell')} too long for a spreadsheet. JSON has no limit.`);
  }
  if (job.records >= SPREADSHEET_ROWS) {
    job.warn('Excel shows only the first 1,048,576 rows. Export by chat or by date to see all.');
  }
}

export function csvLines(
  job: ExportJob,
  records: ExportRecords,
  delimiter: string,
): Iterable<string> {
  switch (records) {
    case 'messages':
      return table(job, messageColumns(job), job.messages(), delimiter);
    case 'calls':
      return table(job, callColumns(job), job.counted(job.calls()), delimiter);
    case 'remnants':
      return table(job, remnantColumns(job), job.counted(job.remnants()), delimiter);
    case 'sources':
      return table(job, sourceColumns(), job.counted(job.sources), delimiter);
  }
}

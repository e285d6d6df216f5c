import { plainDecimal, wireFloat, wireInteger, withScale } from '../../values/numbers.js';
import { formatInstant, storedInstant } from '../../values/timestamps.js';
import type { Field } from '../database.js';
import { packValue, RESULT_TOO_LARGE } from './messages.js';

const MAX_RESULT_LENGTH = 256 * 1024 * 1024;

/** Characters that JSON escapes. */
// eslint-disable-next-line no-control-regex
const NEEDS_ESCAPE = /["\\\u0000-\u001f\ud800-\udfff]/;

type Writer = (value: unknown) => string;

/** SQLite lets any column hold any type, so a value that does not fit its column is sent as it is. */
function writeAny(value: unknown): string {
  if (typeof value === 'string') {
    return NEEDS_ESCAPE.test(value) ? JSON.stringify(value) : `"${value}"`;
  }
  if (typeof value === 'number')
    return Number.isFinite(value) ? `${value}` : `"${wireFloat(value)}"`;
  if (typeof value === 'bigint') return JSON.stringify(wireInteger(value));
  return value instanceof Buffer ? `"${value.toString('base64')}"` : 'null';
}

function writeBoolean(value: unknown): string {
  if (value === 0 || value === 0n) return 'false';
  return value === 1 || value === 1n ? 'true' : writeAny(value);
}

function writeJson(value: unknown): string {
  if (typeof value !== 'string') return writeAny(value);
  try {
    JSON.parse(value);
    return value.replaceAll('\n', ' ');
  } catch {
    return writeAny(value);
  }
}

function writerFor({ type, storage, scale = 0 }: Field): Writer {
  switch (type) {
    case 'boolean':
      return writeBoolean;
    case 'json':
      return writeJson;
    case 'opaque':
      return (value) => JSON.stringify(packValue(value));
    case 'timestamp':
      return (value) => {
        const instant = storedInstant(value, storage);
        return instant === undefined ? writeAny(value) : `"${formatInstant(instant)}"`;
      };
    case 'decimal':
      return (value) => {
        const decimal = value instanceof Buffer ? undefined : plainDecimal(String(value));
        return decimal === undefined ? writeAny(value) : `"${withScale(decimal, scale)}"`;
      };
    default:
      return writeAny;
  }
}

/** Turns rows, as arrays from the driver, into JSON on one line. */
export function rowSerialiser(fields: readonly Field[]): (rows: unknown[][]) => string {
  const writers = fields.map(writerFor);
  const keys = fields.map(({ name }, index) => `${index > 0 ? ',' : ''}${JSON.stringify(name)}:`);
  return (rows) => {
    let json = '';
    for (const row of rows) {
      json += json ? ',{' : '{';
      for (let index = 0; index < writers.length; index++) {
        json += keys[index]! + writers[index]!(row[index]);
      }
      json += '}';
      if (json.length > MAX_RESULT_LENGTH) {
        throw Object.assign(new Error('The result is over 256 MiB.'), { code: RESULT_TOO_LARGE });
      }
    }
    return `[${json}]`;
  };
}

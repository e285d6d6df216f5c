import type { QueryRow } from '@wakit/contracts';
import { isList, isRecord } from '../collections.js';
import { QueryError, quoted } from '../errors.js';
import type { Column, Model } from '../model/model.js';
import { convertValue, EXPECTED } from '../values/convert.js';
import { combine, type Condition } from './query.js';
import { isAbsent } from './shapes.js';

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The primary key that a record holds, if it holds all of it. */
export function keyIn(record: QueryRow, model: Model): QueryRow | undefined {
  const key: QueryRow = {};
  for (const [name, value] of Object.entries(record)) {
    const column = model.column(name);
    if (column && model.primaryKey.includes(column) && !isAbsent(value)) key[column.name] = value;
  }
  const count = Object.keys(key).length;
  return count > 0 && count === model.primaryKey.length ? key : undefined;
}

function keyParts(id: unknown, model: Model): unknown[] | undefined {
  if (isRecord(id)) {
    const key = keyIn(id, model);
    return key && model.primaryKey.map(({ name }) => key[name]);
  }
  if (model.primaryKey.length === 1) return [id];
  if (typeof id !== 'string') return isList(id) ? id : undefined;
  return /^[[{]/.test(id) ? keyParts(parseJson(id), model) : id.split(',');
}

/** The key's columns with their converted values. */
export function parseKey(
  id: unknown,
  model: Model,
  code: 'validation_error' | 'cursor_error' = 'validation_error',
): QueryRow {
  const { entity, primaryKey } = model.info;
  if (primaryKey.length === 0) {
    throw new QueryError(code, `${entity} has no primary key, so its rows have no ids.`, {
      remedy: 'Use filters, with limit and offset.',
    });
  }
  const parts = keyParts(id, model);
  if (parts?.length !== primaryKey.length) {
    throw new QueryError(
      code,
      `An id of ${entity} needs a value for each of ${primaryKey.join(', ')}.`,
    );
  }
  const key: QueryRow = {};
  model.primaryKey.forEach(({ name, type }, index) => {
    key[name] = convertValue(parts[index], type, model.dialect);
    if (!isAbsent(key[name])) return;
    throw new QueryError(
      code,
      `The ${name} must be ${EXPECTED[type]}, not ${quoted(parts[index])}.`,
    );
  });
  return key;
}

/** A cursor is an id, or base64 of a JSON object that holds one. */
export function parseCursor(cursor: unknown, model: Model): QueryRow {
  const mayBeJson = typeof cursor === 'string' && cursor.startsWith('e');
  const decoded = mayBeJson ? parseJson(Buffer.from(cursor, 'base64').toString()) : undefined;
  const key = isRecord(decoded) ? keyIn(decoded, model) : undefined;
  return parseKey(key ?? cursor, model, 'cursor_error');
}

/** Rows whose `columns` hold what `source` has in `sourceColumns`. */
export function matching(
  columns: readonly Column[],
  source: QueryRow,
  sourceColumns: readonly Column[] = columns,
): Condition {
  const equalities = columns.map((term, index): Condition => {
    const value = source[sourceColumns[index]!.name] ?? null;
    // An id from a URL is text, whatever a column without a type may hold.
    const isAmbiguous =
      term.type === 'unknown' && typeof value === 'string' && /^[1-9]\d{0,14}$/.test(value);
    return isAmbiguous
      ? { kind: 'in', term, values: [value, Number(value)] }
      : { kind: 'compare', term, operator: '=', value };
  });
  return combine('and', equalities);
}

export function matchingAny(keys: readonly QueryRow[], { primaryKey }: Model): Condition {
  const [term, ...others] = primaryKey;
  if (!term || others.length > 0 || term.type === 'unknown') {
    return combine(
      'or',
      keys.map((key) => matching(primaryKey, key)),
    );
  }
  return { kind: 'in', term, values: keys.map((key) => key[term.name]) };
}

/** A row's id as a URL would hold it. */
export function idText(row: QueryRow, { primaryKey }: Model): string {
  const parts = primaryKey.map(({ name }) => String(row[name]));
  const isPlain = parts.length === 1 || !parts.some((part) => /,|^[[{]/.test(part));
  return isPlain ? parts.join(',') : JSON.stringify(parts);
}

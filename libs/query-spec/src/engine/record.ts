/** Reading one record of a write's data. */
import type { QueryRow } from '@wakit/contracts';
import { isList, isRecord } from '../collections.js';
import { QueryError, quoted } from '../errors.js';
import type { Column, Model, Relation } from '../model/model.js';
import { isAbsent } from '../query/shapes.js';
import type { Access } from '../security/access.js';
import { enclosed, Sql } from '../sql.js';
import { convertValue, EXPECTED, storedValue } from '../values/convert.js';
import { fitsDouble, fitsInt64, withoutTrailingZeros } from '../values/numbers.js';
import type { WriteOperation } from './types.js';

export type RecordOperation = WriteOperation | 'upsert';

const REQUEST_KEY = '_request';

const REQUESTS = new Map<string, RecordOperation>([
  ...['insert', 'create', 'add'].map((word) => [word, 'create'] as const),
  ...['update', 'change', 'modify'].map((word) => [word, 'update'] as const),
  ...['delete', 'remove'].map((word) => [word, 'delete'] as const),
  ['upsert', 'upsert'],
]);

export function invalidData(message: string, remedy?: string): QueryError {
  return new QueryError('invalid_data', message, { remedy });
}

export function asRecord(data: unknown, what: string): QueryRow {
  if (isRecord(data)) return data;
  throw invalidData(`${what} must be an object, not ${quoted(data)}.`);
}

/** The operation that the record's `_request` asks for. */
export function requestedOperation(record: QueryRow): RecordOperation | undefined {
  const word = record[REQUEST_KEY];
  if (isAbsent(word)) return undefined;
  const operation = typeof word === 'string' ? REQUESTS.get(word.trim().toLowerCase()) : undefined;
  if (operation) return operation;
  throw invalidData(
    `${quoted(word)} is not a _request.`,
    `Use ${[...REQUESTS.keys()].join(', ')}.`,
  );
}

/** Whether the record holds nothing but its key. */
export function isOnlyKey(record: QueryRow, model: Model): boolean {
  const isKey = (name: string): boolean =>
    model.primaryKey.some((column) => column === model.column(name));
  return Object.keys(record).every((name) => name === REQUEST_KEY || isKey(name));
}

/**
 * The client's record as hooks see it. Keys are spelled as in the model, so that no other spelling
 * slips past a hook, and those that only a hook may set are gone.
 */
export function clientRecord(
  record: QueryRow,
  access: Access,
  operation: WriteOperation,
  ignored: Set<string>,
): QueryRow {
  const { model } = access;
  const entries = Object.entries(record).flatMap(([key, value]): [string, unknown][] => {
    if (key === REQUEST_KEY || value === undefined) return [];
    const column = model.column(key);
    // A hook may turn a delete into an update, which must not write the client's values.
    if (column && operation === 'delete' && !model.primaryKey.includes(column)) return [];
    const isHidden =
      !column && model.allColumns.some(({ name }) => name.toLowerCase() === key.toLowerCase());
    if (isHidden || (column && operation === 'update' && access.isProtected(column))) {
      ignored.add(key);
      return [];
    }
    return [[column?.name ?? model.relation(key)?.name ?? key, value]];
  });
  const canonical = Object.fromEntries(entries);
  if (Object.keys(canonical).length === entries.length) return canonical;
  throw invalidData(`A record of ${model.info.entity} has the same key in two spellings.`);
}

/** SQLite would round a decimal that neither a double nor a 64-bit integer holds. */
function assertNoDigitLost(decimal: string, column: Column): void {
  const digits = withoutTrailingZeros(decimal);
  if (
    fitsDouble(decimal) ||
    (decimal === digits && !digits.includes('.') && fitsInt64(BigInt(digits)))
  )
    return;
  throw invalidData(
    `SQLite cannot keep every digit of ${quoted(decimal)} in ${quoted(column.name)}.`,
    'Send at most 15 significant digits, or declare the column as TEXT.',
  );
}

function valueToStore(value: unknown, column: Column, { dialect }: Model): unknown {
  const converted = convertValue(value, column.type, dialect);
  if (converted === undefined) {
    throw invalidData(
      `${quoted(column.name)} must be ${EXPECTED[column.type]}, not ${quoted(value)}.`,
    );
  }
  if (
    dialect === 'sqlite' &&
    column.type === 'decimal' &&
    !column.keptAsText &&
    converted !== null
  ) {
    assertNoDigitLost(converted as string, column);
  }
  const stored = storedValue(converted, column);
  return column.storage && typeof stored === 'number' ? Math.floor(stored) : stored;
}

export interface RecordParts {
  values: Map<Column, unknown>;
  related: Map<Relation, QueryRow[]>;
}

function relatedRecords(value: unknown, relation: Relation): QueryRow[] {
  const items = isList(value) ? value : [value];
  if (!relation.isList && items.length > 1)
    throw invalidData(`${quoted(relation.name)} takes one record.`);
  return items.map((item) => asRecord(item, `A record under ${quoted(relation.name)}`));
}

/** Sorts a record's keys into columns, relations and those that cannot be written. */
export function splitRecord(record: QueryRow, model: Model, ignored: Set<string>): RecordParts {
  const parts: RecordParts = { values: new Map(), related: new Map() };
  for (const [key, value] of Object.entries(record)) {
    if (value === undefined) continue;
    const column = model.column(key) ?? model.allColumns.find(({ name }) => name === key);
    const relation = column ? undefined : model.relation(key);
    if (relation) {
      if (value !== null) parts.related.set(relation, relatedRecords(value, relation));
    } else if (column && !column.definition.readOnly) {
      // A null key asks the database for a new one.
      if (value !== null || !model.primaryKey.includes(column)) {
        parts.values.set(column, valueToStore(value, column, model));
      }
    } else if (!column || !model.primaryKey.includes(column)) {
      ignored.add(key);
    }
  }
  return parts;
}

/** Gives each column that has no value the one from its model's generator. */
export function addGenerated(
  values: Map<Column, unknown>,
  model: Model,
  when: 'onCreate' | 'onUpdate',
): void {
  for (const column of model.allColumns) {
    const generate = column.definition[when];
    if (!generate || values.has(column)) continue;
    const value = generate();
    values.set(column, value instanceof Sql ? enclosed(value) : valueToStore(value, column, model));
  }
}

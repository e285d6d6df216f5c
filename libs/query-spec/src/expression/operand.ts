import type { Dialect } from '../database/database.js';
import { invalid, quoted } from '../errors.js';
import type { ColumnType } from '../model/definition.js';
import type { Term } from '../model/model.js';
import { type Sql, sql } from '../sql.js';
import { formatInterval, parseInterval } from '../values/calendar.js';
import { convertValue, EXPECTED, storedValue } from '../values/convert.js';

export type OperandType = ColumnType | 'interval' | 'null';

/**
 * Compiled SQL and its type. On SQLite, times and dates are sortable ISO text, and intervals are
 * text in PostgreSQL's form.
 */
export interface Operand {
  readonly sql: Sql;
  readonly type: OperandType;
  /** Set for a literal, which takes the type of what it meets. */
  readonly literal?: unknown;
}

const POSTGRES_CASTS: Partial<Record<OperandType, string>> = {
  integer: 'bigint',
  // Exact, so that a decimal column times 1.1 stays exact.
  float: 'numeric',
  decimal: 'numeric',
  text: 'text',
  boolean: 'boolean',
  timestamp: 'timestamptz',
  date: 'date',
  json: 'jsonb',
  blob: 'bytea',
  uuid: 'uuid',
  interval: 'interval',
};

export const NULL: Operand = { sql: sql`NULL`, type: 'null' };

export const isNumeric = (type: OperandType): boolean =>
  type === 'integer' || type === 'float' || type === 'decimal';

export const isTime = (type: OperandType): boolean => type === 'timestamp' || type === 'date';

function bind(value: unknown, type: OperandType, dialect: Dialect): Sql {
  const cast = POSTGRES_CASTS[type];
  if (dialect === 'postgres') return cast ? sql`CAST(${value} AS ${sql.raw(cast)})` : sql`${value}`;
  if (isTime(type)) return sql`wakit_instant(${value}, NULL)`;
  return type === 'float' || type === 'decimal' ? sql`CAST(${value} AS REAL)` : sql`${value}`;
}

export function literalOf(value: unknown, type: OperandType, dialect: Dialect): Operand {
  if (value === null || type === 'null') return NULL;
  if (type === 'interval') {
    const interval = typeof value === 'string' ? parseInterval(value) : undefined;
    if (interval) return { sql: bind(formatInterval(interval), type, dialect), type };
    throw invalid(`${quoted(value)} is not an interval.`, "Write it as '1 year 2 months 3 days'.");
  }
  const converted = convertValue(value, type, dialect);
  if (converted === undefined) {
    throw invalid(`The expression needs ${EXPECTED[type]} where it has ${quoted(value)}.`);
  }
  return { sql: bind(storedValue(converted, { type }), type, dialect), type, literal: value };
}

export function operandOf({ selected, compared, type, storage }: Term, dialect: Dialect): Operand {
  if (!isTime(type)) return { sql: compared, type };
  if (dialect === 'sqlite')
    return { sql: sql`wakit_instant(${selected}, ${storage ?? null})`, type };
  if (!storage) return { sql: selected, type };
  return {
    sql: sql`to_timestamp(${selected} / ${sql.raw(storage === 'seconds' ? '1.0' : '1000.0')})`,
    type,
  };
}

function widen(a: OperandType, b: OperandType): OperandType | undefined {
  if (a === b || b === 'null') return a;
  if (a === 'null') return b;
  if (a === 'unknown' || b === 'unknown') return 'unknown';
  if (isTime(a) && isTime(b)) return 'timestamp';
  if (!isNumeric(a) || !isNumeric(b)) return undefined;
  return a === 'decimal' || b === 'decimal' ? 'decimal' : 'float';
}

/** Brings operands to one type, or refuses them on both databases alike. */
export function unify(operands: Operand[], dialect: Dialect): { type: OperandType; parts: Sql[] } {
  const isFlexible = ({ literal }: Operand): boolean => typeof literal === 'string';
  const firm = operands.find((operand) => operand.type !== 'null' && !isFlexible(operand))?.type;
  const adapted = operands.map((operand) => {
    if (firm && isFlexible(operand)) return literalOf(operand.literal, firm, dialect);
    const meetsBoolean =
      typeof operand.literal === 'number' && operands.some(({ type }) => type === 'boolean');
    return meetsBoolean ? literalOf(operand.literal, 'boolean', dialect) : operand;
  });
  const type = adapted.reduce<OperandType>((soFar, operand) => {
    const wider = widen(soFar, operand.type);
    if (wider) return wider;
    throw invalid(`The expression mixes ${soFar} with ${operand.type}.`);
  }, 'null');
  return { type, parts: adapted.map((operand) => operand.sql) };
}

/** The operand's SQL, if it is of an accepted type or a literal that can be read as `preferred`. */
export function expecting(
  operand: Operand,
  preferred: OperandType,
  dialect: Dialect,
  accepts = (type: OperandType): boolean => type === preferred,
): Operand {
  if (accepts(operand.type) || operand.type === 'unknown') return operand;
  if (operand.type === 'null') return { sql: bind(null, preferred, dialect), type: preferred };
  if (operand.literal !== undefined) return literalOf(operand.literal, preferred, dialect);
  throw invalid(`The expression has ${operand.type} where it needs ${preferred}.`);
}

export function asText({ sql: value, type }: Operand, dialect: Dialect): Sql {
  if (dialect === 'sqlite' && type === 'boolean') {
    return sql`CASE ${value} WHEN 1 THEN 'true' WHEN 0 THEN 'false' END`;
  }
  if (dialect === 'sqlite' && type === 'date') return sql`substr(${value}, 1, 10)`;
  return sql`CAST(${value} AS text)`;
}

import type { Dialect } from '../database/database.js';
import { invalid } from '../errors.js';
import { sql } from '../sql.js';
import { expecting, isNumeric, isTime, type Operand, unify } from './operand.js';

function shiftTime(operator: string, at: Operand, by: Operand, dialect: Dialect): Operand {
  const isDays = at.type === 'date' && by.type === 'integer';
  const type = isDays ? 'date' : 'timestamp';
  const step = isDays ? by.sql : expecting(by, 'interval', dialect).sql;
  if (dialect === 'postgres') {
    const amount = isDays ? sql`CAST(${step} AS integer)` : step;
    return { sql: sql`(${at.sql} ${sql.raw(operator)} ${amount})`, type };
  }
  const interval = isDays ? sql`${step} || ' days'` : step;
  return { sql: sql`wakit_shift(${at.sql}, ${interval}, ${sql.raw(`${operator}1`)})`, type };
}

function subtractTimes(later: Operand, earlier: Operand, dialect: Dialect): Operand {
  const type = later.type === 'date' && earlier.type === 'date' ? 'integer' : 'interval';
  if (dialect === 'postgres') return { sql: sql`(${later.sql} - ${earlier.sql})`, type };
  const span = sql`wakit_difference(${later.sql}, ${earlier.sql})`;
  if (type === 'interval') return { sql: span, type };
  return { sql: sql`CAST(wakit_interval_field('day', ${span}) AS integer)`, type };
}

function onNumbers(operator: string, operands: Operand[], dialect: Dialect): Operand {
  const numbers = operands.map((operand) => expecting(operand, 'float', dialect, isNumeric));
  const { type, parts } = unify(numbers, dialect);
  let [left, right] = parts;
  if (operator === '%' && type !== 'integer') throw invalid('% needs whole numbers.');
  // SQLite stores a decimal 10.00 as the integer 10, which would be divided as one.
  if (dialect === 'sqlite' && (type === 'decimal' || type === 'float'))
    left = sql`CAST(${left} AS REAL)`;
  if (dialect === 'postgres' && type === 'integer') left = sql`CAST(${left} AS bigint)`;
  // Division by zero is NULL on both.
  if (operator === '/' || operator === '%') right = sql`nullif(${right}, 0)`;
  return { sql: sql`(${left} ${sql.raw(operator)} ${right})`, type };
}

/** `operator` is one of + - * / %, from the parser's own list. */
export function compileArithmetic(
  operator: string,
  left: Operand,
  right: Operand,
  dialect: Dialect,
): Operand {
  if (operator === '-' && isTime(left.type) && isTime(right.type)) {
    return subtractTimes(left, right, dialect);
  }
  if (operator === '+' && isTime(right.type)) return shiftTime(operator, right, left, dialect);
  if ('+-'.includes(operator) && isTime(left.type))
    return shiftTime(operator, left, right, dialect);
  return onNumbers(operator, [left, right], dialect);
}

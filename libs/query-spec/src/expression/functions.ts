import type { Dialect } from '../database/database.js';
import { invalid, quoted } from '../errors.js';
import { type Sql, sql } from '../sql.js';
import { INSTANT_FIELDS, INTERVAL_FIELDS, TRUNCATIONS } from '../values/calendar.js';
import { asText, expecting, isNumeric, isTime, type Operand, unify } from './operand.js';

type Arity = [least: number, most: number];
type Compile = (operands: [Operand, ...Operand[]], dialect: Dialect) => Operand;

const time = (operand: Operand, dialect: Dialect): Sql => {
  const value = expecting(operand, 'timestamp', dialect, isTime).sql;
  return dialect === 'sqlite' ? value : sql`CAST(${value} AS timestamptz)`;
};

/** Our own spelling of a unit that the client named, as an SQL string. */
function unitIn(units: object, { literal }: Operand): Sql {
  const names = Object.keys(units);
  const unit = names.find((name) => typeof literal === 'string' && name === literal.toLowerCase());
  if (unit) return sql.raw(`'${unit}'`);
  throw invalid(`${quoted(literal)} is not a unit of time here.`, `Use ${names.join(', ')}.`);
}

function today(dialect: Dialect): Operand {
  const value = dialect === 'sqlite' ? sql`wakit_instant(date('now'), NULL)` : sql`CURRENT_DATE`;
  return { sql: value, type: 'date' };
}

function onText(sqlite: string, postgres: string, type: Operand['type']): [Arity, Compile] {
  const compile: Compile = ([text], dialect) => ({
    sql: sql`${sql.raw(dialect === 'sqlite' ? sqlite : postgres)}(${asText(text, dialect)})`,
    type,
  });
  return [[1, 1], compile];
}

const now: Compile = (_none, dialect) => ({
  sql: dialect === 'sqlite' ? sql`wakit_instant(datetime('now', 'subsec'), NULL)` : sql`now()`,
  type: 'timestamp',
});

const concat: Compile = (operands, dialect) => ({
  sql: sql`concat(${sql.join(operands.map((operand) => asText(operand, dialect)))})`,
  type: 'text',
});

const coalesce: Compile = (operands, dialect) => {
  const { type, parts } = unify(operands, dialect);
  return { sql: sql`coalesce(${sql.join(parts)})`, type };
};

const abs: Compile = ([operand], dialect) => {
  const number = expecting(operand, 'float', dialect, isNumeric);
  return { sql: sql`abs(${number.sql})`, type: number.type };
};

const dateTrunc: Compile = ([unit, at], dialect) => {
  const name = sql.raw(dialect === 'sqlite' ? 'wakit_truncate' : 'date_trunc');
  return {
    sql: sql`${name}(${unitIn(TRUNCATIONS, unit)}, ${time(at!, dialect)})`,
    type: 'timestamp',
  };
};

const extract: Compile = ([field, from], dialect) => {
  const isInterval = from!.type === 'interval';
  const unit = unitIn(isInterval ? INTERVAL_FIELDS : INSTANT_FIELDS, field);
  const ownName = isInterval ? 'wakit_interval_field' : 'wakit_instant_field';
  const name = sql.raw(dialect === 'sqlite' ? ownName : 'date_part');
  const value = sql`${name}(${unit}, ${isInterval ? from!.sql : time(from!, dialect)})`;
  if (/second|epoch/.test(unit.text)) return { sql: value, type: 'float' };
  return { sql: sql`CAST(${value} AS bigint)`, type: 'integer' };
};

const age: Compile = (operands, dialect) => {
  const ends = operands.length === 1 ? [today(dialect), ...operands] : operands;
  const name = sql.raw(dialect === 'sqlite' ? 'wakit_age' : 'age');
  return {
    sql: sql`${name}(${sql.join(ends.map((end) => time(end, dialect)))})`,
    type: 'interval',
  };
};

const FUNCTIONS = new Map<string, [Arity, Compile]>([
  ['ABS', [[1, 1], abs]],
  ['AGE', [[1, 2], age]],
  ['COALESCE', [[2, 32], coalesce]],
  ['CONCAT', [[1, 32], concat]],
  ['CURRENT_DATE', [[0, 0], (_none, dialect) => today(dialect)]],
  ['DATE_TRUNC', [[2, 2], dateTrunc]],
  ['EXTRACT', [[2, 2], extract]],
  ['LENGTH', onText('length', 'length', 'integer')],
  ['LOWER', onText('wakit_lower', 'lower', 'text')],
  ['NOW', [[0, 0], now]],
  ['TRIM', onText('trim', 'trim', 'text')],
  ['UPPER', onText('wakit_upper', 'upper', 'text')],
]);

/** Looks the function up before its operands are compiled, so that an unknown one is named first. */
export function compileCall(name: string, operands: () => Operand[], dialect: Dialect): Operand {
  const known = FUNCTIONS.get(name);
  if (!known) {
    const remedy = `Use ${[...FUNCTIONS.keys()].join(', ')}, or register the SQL on the server.`;
    throw invalid(`An expression cannot call ${quoted(name)}.`, remedy);
  }
  const [[least, most], compile] = known;
  const given = operands();
  if (given.length < least || given.length > most) {
    throw invalid(`${name} takes ${least === most ? least : `${least} to ${most}`} arguments.`);
  }
  return compile(given as [Operand, ...Operand[]], dialect);
}

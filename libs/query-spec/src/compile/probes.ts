/**
 * Statements about values that are in no table. Each takes the types and collations of real columns
 * from an empty SELECT of them, at the head of a UNION ALL.
 */
import type { QueryRow } from '@wakit/contracts';
import type { ColumnType } from '../model/definition.js';
import type { Column, Model } from '../model/model.js';
import type { Condition } from '../query/query.js';
import { type Sql, sql } from '../sql.js';
import { storedValue } from '../values/convert.js';
import { whereSql } from './conditions.js';
import { project, type Statement } from './select.js';

const AFFINITIES: Partial<Record<ColumnType, [name: string, holds: RegExp]>> = {
  integer: ['INTEGER', /^-?\d+$/],
  boolean: ['INTEGER', /^(true|false)$/],
  float: ['REAL', /^-?\d/],
  decimal: ['NUMERIC', /^-?\d/],
  text: ['TEXT', /^/],
};

/** On SQLite a bound value has no affinity, and would compare differently from a stored one. */
function asStored(value: unknown, column: Column, { dialect }: Model): Sql {
  const stored = storedValue(value, column);
  const [affinity, holds] = AFFINITIES[column.keptAsText ? 'text' : column.type] ?? [];
  if (dialect === 'postgres' || !affinity || !holds?.test(String(stored))) return sql`${stored}`;
  return sql`CAST(${stored} AS ${sql.raw(affinity)})`;
}

/** Yields a row if this row, which need no longer exist, passes the conditions. */
export function probeRow(
  model: Model,
  row: QueryRow,
  conditions: readonly Condition[],
  joins: readonly Sql[] = [],
): Statement {
  const values = model.allColumns.map((column) =>
    asStored(row[column.name] ?? null, column, model),
  );
  const named = model.allColumns.map(({ selected, id }) => sql`${selected} AS ${id}`);
  const source = sql`SELECT ${sql.join(named)} FROM ${model.from} WHERE 1 = 0 UNION ALL SELECT ${sql.join(values)}`;
  return {
    sql: sql`SELECT 1 FROM (${source}) AS ${model.alias}${sql.join(joins, '')}
      WHERE ${whereSql(conditions, model.dialect)} LIMIT 1`,
    fields: project([]).fields,
  };
}

/** Asks how a text column compares. */
export function probeCollation(model: Model, column: Column): Statement {
  const source = sql`SELECT ${column.selected} AS "#text" FROM ${model.from} WHERE 1 = 0 UNION ALL SELECT 'a'`;
  return {
    sql: sql`SELECT "#text" = 'A', "#text" = 'a ', "#text" = 'á' FROM (${source}) AS "#rows"`,
    fields: ['ignoresCase', 'ignoresPadding', 'ignoresAccents'].map((name) => ({
      name,
      type: 'boolean',
    })),
  };
}

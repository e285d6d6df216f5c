import type { Column, Model } from '../model/model.js';
import type { Condition } from '../query/query.js';
import { NOTHING, sql } from '../sql.js';
import { whereSql } from './conditions.js';
import { project, type Statement } from './select.js';

/** Values as the database stores them. */
export type Assignments = ReadonlyMap<Column, unknown>;

/** Every statement here yields whole rows, hidden columns included. */
function returning(model: Model, write: Statement['sql']): Statement {
  const columns = sql.join(model.allColumns.map(({ id }) => id));
  return { sql: sql`${write} RETURNING ${columns}`, fields: project(model.allColumns).fields };
}

export function selectStored(
  model: Model,
  conditions: readonly Condition[],
  lock: boolean,
): Statement {
  const { list, fields } = project(model.allColumns);
  const locking = lock && model.dialect === 'postgres' ? sql` FOR NO KEY UPDATE` : NOTHING;
  const where = whereSql(conditions, model.dialect);
  return { sql: sql`SELECT ${list} FROM ${model.from} WHERE ${where} LIMIT 1${locking}`, fields };
}

export function insertRow(model: Model, values: Assignments): Statement {
  const columns = sql.join([...values.keys()].map(({ id }) => id));
  const row =
    values.size > 0
      ? sql`(${columns}) VALUES (${sql.join([...values.values()])})`
      : sql`DEFAULT VALUES`;
  return returning(model, sql`INSERT INTO ${model.table} ${row}`);
}

export function updateRow(model: Model, values: Assignments, key: Condition): Statement {
  const changes = sql.join([...values].map(([{ id }, value]) => sql`${id} = ${value}`));
  return returning(
    model,
    sql`UPDATE ${model.table} SET ${changes} WHERE ${whereSql([key], model.dialect)}`,
  );
}

export function deleteRows(model: Model, conditions: readonly Condition[]): Statement {
  return returning(
    model,
    sql`DELETE FROM ${model.table} WHERE ${whereSql(conditions, model.dialect)}`,
  );
}

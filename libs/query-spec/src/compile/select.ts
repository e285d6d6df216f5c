import type { Field } from '../database/database.js';
import type { Model, Term } from '../model/model.js';
import type { Condition, Query, SortKey } from '../query/query.js';
import { NOTHING, type Sql, sql } from '../sql.js';
import { allConditions, whereSql } from './conditions.js';

/** A SELECT, and how to read its first columns. */
export interface Statement {
  readonly sql: Sql;
  readonly fields: readonly Field[];
}

export interface Projection {
  readonly list: Sql;
  readonly fields: readonly Field[];
}

const projections = new WeakMap<readonly Term[], Projection>();

/** Kept for each array, so that a model's full list of columns is compiled once. */
export function project(terms: readonly Term[]): Projection {
  let projection = projections.get(terms);
  if (!projection) {
    const list = terms.length > 0 ? sql.join(terms.map((term) => term.selected)) : sql`1`;
    projections.set(terms, (projection = { list, fields: terms.map((term) => term.field) }));
  }
  return projection;
}

/** The term's exact value under a private name, to be bound into a later statement. */
export function opaque(term: Term, name: string, selected: Sql = term.selected): Term {
  return { ...term, name, selected, field: { name, type: 'opaque' } };
}

export const whole = (name: string): Field => ({ name, type: 'integer' });

export function fromWhere(model: Model, query: Query): Sql {
  const conditions = whereSql(allConditions(query, model.dialect), model.dialect);
  return sql`FROM ${model.from}${sql.join(query.joins, '')} WHERE ${conditions}`;
}

const direction = ({ descending }: SortKey): string => (descending ? ' DESC' : '');

export function orderBy(sort: readonly SortKey[]): Sql {
  if (sort.length === 0) return NOTHING;
  return sql` ORDER BY ${sql.join(sort.map((key) => sql`${key.term.compared}${sql.raw(direction(key))}`))}`;
}

/** Orders by columns of the result, counted from 1. */
export function orderByPosition(
  sort: readonly SortKey[],
  positionOf: (key: SortKey, index: number) => number,
): Sql {
  if (sort.length === 0) return NOTHING;
  const keys = sort.map((key, index) => `${positionOf(key, index)}${direction(key)}`);
  return sql.raw(` ORDER BY ${keys.join(', ')}`);
}

/** The limit is a checked integer. SQLite compiles a statement again whenever a bound limit is set. */
export function paging({ limit, offset }: Pick<Query, 'limit' | 'offset'>): Sql {
  const limited = sql.raw(` LIMIT ${limit}`);
  return offset > 0 ? sql`${limited} OFFSET ${offset}` : limited;
}

function distinctRows(model: Model, query: Query): Sql {
  const { selection } = query;
  // PostgreSQL cannot compare json, only jsonb.
  const columns = selection.map((term, index) => {
    const value = model.dialect === 'postgres' ? term.compared : term.selected;
    return sql`${value} AS ${sql.id(`#${index}`)}`;
  });
  return sql`SELECT DISTINCT ${columns.length > 0 ? sql.join(columns) : sql`1`} ${fromWhere(model, query)}`;
}

/** One page. `terms` is the selection, then any keys that preloads need. */
export function selectPage(model: Model, query: Query, terms: readonly Term[]): Statement {
  const { list, fields } = project(terms);
  const { sort, selection } = query;
  if (!query.distinct) {
    return {
      sql: sql`SELECT ${list} ${fromWhere(model, query)}${orderBy(sort)}${paging(query)}`,
      fields,
    };
  }
  // PostgreSQL cannot tell that two copies of an expression with bound values are the same.
  const order =
    model.dialect === 'sqlite'
      ? orderBy(sort)
      : orderByPosition(
          sort,
          ({ term }) => selection.findIndex(({ name }) => name === term.name) + 1,
        );
  const rows = distinctRows(model, { ...query, selection: terms });
  return { sql: sql`${rows}${order}${paging(query)}`, fields };
}

const COUNT_FIELDS = [whole('total')];

export function selectCount(model: Model, query: Query): Statement {
  const rows = query.distinct
    ? sql`FROM (${distinctRows(model, query)}) AS "#rows"`
    : fromWhere(model, query);
  return { sql: sql`SELECT count(*) ${rows}`, fields: COUNT_FIELDS };
}

const RANK_FIELDS = [whole('rank'), whole('total')];

/** The position of the row that `key` picks, and the number of rows; nothing if it is not among them. */
export function selectRank(model: Model, query: Query, key: Condition): Statement {
  const ranked = sql`SELECT row_number() OVER (${orderBy(query.sort)}) AS "#rank", count(*) OVER () AS "#total",
    ${whereSql([key], model.dialect)} AS "#wanted" ${fromWhere(model, query)}`;
  return {
    sql: sql`SELECT "#rank", "#total" FROM (${ranked}) AS "#rows" WHERE "#wanted" LIMIT 1`,
    fields: RANK_FIELDS,
  };
}

import type { Dialect } from '../database/database.js';
import type { Model, Term } from '../model/model.js';
import type { Condition, Query, SortKey } from '../query/query.js';
import { allOf, FALSE, type Sql, sql } from '../sql.js';
import {
  fromWhere,
  opaque,
  orderByPosition,
  paging,
  project,
  selectPage,
  type Statement,
} from './select.js';

/** The sort values of the cursor's row, if the user may see it. The client's filters do not apply. */
export function selectAnchor(model: Model, query: Query, key: Condition): Statement {
  const values = query.sort.map(({ term }, index) => opaque(term, `#${index}`, term.compared));
  const row = { ...query, conditions: [key], sort: [], limit: 1, offset: 0 };
  return selectPage(model, row, values);
}

/** A time that SQLite holds but that cannot be read is compared as NULL. */
const mayBeNull = (term: Term): boolean => term.nullable || term.compared !== term.selected;

/** The ways in which a row can come after `value` on one key. NULL is least on SQLite, greatest on PostgreSQL. */
function beyond({ term, descending }: SortKey, value: unknown, dialect: Dialect): Sql[] {
  const nullsComeLast = descending === (dialect === 'sqlite');
  if (value === null) return nullsComeLast ? [] : [sql`${term.compared} IS NOT NULL`];
  const further = sql`${term.compared} ${sql.raw(descending ? '<' : '>')} ${value}`;
  return mayBeNull(term) && nullsComeLast ? [further, sql`${term.compared} IS NULL`] : [further];
}

/**
 * "After the anchor" as disjoint ranges: tied on the first keys, and further on the next. Each is
 * one index range, however many rows are tied, which the same ranges joined by OR would not be.
 */
function rangesAfter(
  sort: readonly SortKey[],
  anchor: readonly unknown[],
  dialect: Dialect,
): Sql[] {
  const tied: Sql[] = [];
  return sort.flatMap((key, index) => {
    const value = anchor[index];
    const ranges = beyond(key, value, dialect).map((range) => allOf([...tied, range]));
    tied.push(
      value === null ? sql`${key.term.compared} IS NULL` : sql`${key.term.compared} = ${value}`,
    );
    return ranges;
  });
}

/** The page that follows the anchor in the query's order. */
export function selectPageAfter(
  model: Model,
  query: Query,
  terms: readonly Term[],
  anchor: readonly unknown[],
): Statement {
  const ranges = rangesAfter(query.sort, anchor, model.dialect);
  const mayFail = query.sort.some(({ term }) => !term.definition);
  const within = (range: Sql): Query => ({
    ...query,
    conditions: [...query.conditions, { kind: 'sql', sql: range, mayFail }],
  });
  if (ranges.length <= 1) return selectPage(model, within(ranges[0] ?? FALSE), terms);
  const { list, fields } = project(terms);
  const keys = sql.join(query.sort.map(({ term }) => term.compared));
  const order = orderByPosition(query.sort, (_key, index) => Math.max(1, terms.length) + index + 1);
  const reach = paging({ limit: query.limit + query.offset, offset: 0 });
  const selects = ranges.map((range) => {
    const select = sql`SELECT ${list}, ${keys} ${fromWhere(model, within(range))}`;
    // SQLite merges the ranges lazily by itself; PostgreSQL needs a limit on each.
    return model.dialect === 'sqlite' ? select : sql`(${select}${order}${reach})`;
  });
  return { sql: sql`${sql.join(selects, ' UNION ALL ')}${order}${paging(query)}`, fields };
}

/**
 * The page after the row that `key` picks, with that row looked up in the same statement. It is
 * empty if the row is missing or has a NULL to sort by. PostgreSQL would only plan it worse.
 */
export function selectPageAfterRow(
  model: Model,
  query: Query,
  terms: readonly Term[],
  key: Condition,
): Statement | undefined {
  const keys = query.sort.map(({ term }) => term);
  const isPlain = query.joins.length === 0 && keys.every((term) => term.definition);
  if (model.dialect !== 'sqlite' || !isPlain) return undefined;

  const notNull = (value: Sql): Condition => ({ kind: 'sql', sql: sql`${value} IS NOT NULL` });
  const nullable = keys.filter(mayBeNull).map((term) => notNull(term.compared));
  const row = fromWhere(model, { ...query, conditions: [key, ...nullable] });
  const anchor = keys.map((term) => sql`(SELECT ${term.compared} ${row})`);
  // The range of the first key's NULLs compares with nothing, so it would not be empty by itself.
  const found = mayBeNull(keys[0]!) ? [notNull(anchor[0]!)] : [];
  return selectPageAfter(
    model,
    { ...query, conditions: [...query.conditions, ...found] },
    terms,
    anchor,
  );
}

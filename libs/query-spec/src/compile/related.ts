import type { Relation, Term } from '../model/model.js';
import type { Condition, Query } from '../query/query.js';
import { allOf, anyOf, type Sql, sql } from '../sql.js';
import { whereSql } from './conditions.js';
import {
  fromWhere,
  opaque,
  orderBy,
  paging,
  project,
  selectPage,
  type Statement,
} from './select.js';

/** The private name under which a related row carries part of its parent's key. */
export const parentKeyName = (index: number): string => `#parent${index}`;

function among(columns: readonly Sql[], keys: readonly unknown[][]): Sql {
  if (columns.length === 1)
    return sql`${columns[0]} IN (${sql.join(keys.map(([value]) => value))})`;
  return anyOf(
    keys.map((key) => allOf(columns.map((column, index) => sql`${column} = ${key[index]}`))),
  );
}

export interface RelatedRequest {
  relation: Relation;
  query: Query;
  terms: readonly Term[];
  /** The rules of the join table. */
  linkScope: readonly Condition[];
  /** Opaque values of the parents' key columns. */
  keys: readonly unknown[][];
  maxRows: number;
}

/** Narrows the query to the parents, and says where each row's parent is to be read. */
function forParents({ relation, query, linkScope, keys }: RelatedRequest): [Query, Sql[]] {
  const { through, targetColumns } = relation;
  const targets = targetColumns.map(({ selected }) => selected);
  if (!through) {
    const ofParents: Condition = { kind: 'sql', sql: among(targets, keys) };
    return [{ ...query, conditions: [ofParents, ...query.conditions] }, targets];
  }
  // The join table's columns get private names, so that they clash with none in server SQL.
  const near = through.localColumns.map(({ selected }) => selected);
  const linking = [...near, ...through.targetColumns.map(({ selected }) => selected)];
  const linked = linking.map((_column, index) => sql.id('#link', `#${index}`));
  const links = sql`SELECT DISTINCT ${sql.join(linking.map((column, index) => sql`${column} AS ${sql.id(`#${index}`)}`))}
    FROM ${through.model.from} WHERE ${whereSql(linkScope, through.model.dialect)} AND ${among(near, keys)}`;
  const on = allOf(targets.map((column, index) => sql`${column} = ${linked[near.length + index]}`));
  const joins = [...query.joins, sql` JOIN (${links}) AS "#link" ON ${on}`];
  return [{ ...query, joins }, linked.slice(0, near.length)];
}

/** The related rows of many parents in one statement. Limit and offset apply to each parent. */
export function selectRelated(request: RelatedRequest): Statement {
  const { relation, maxRows } = request;
  const [query, parentKey] = forParents(request);
  const terms = [
    ...request.terms,
    ...parentKey.map((column, index) =>
      opaque(relation.localColumns[index]!, parentKeyName(index), column),
    ),
  ];
  const all = { limit: maxRows, offset: 0 };
  if (query.limit === 0 && query.offset === 0)
    return selectPage(relation.target, { ...query, ...all }, terms);
  const columns = terms.map(({ selected }, index) => sql`${selected} AS ${sql.id(`#${index}`)}`);
  const numbered = sql`SELECT ${sql.join(columns)},
    row_number() OVER (PARTITION BY ${sql.join(parentKey)}${orderBy(query.sort)}) AS "#position"
    ${fromWhere(relation.target, query)}`;
  const last = query.limit > 0 ? query.offset + query.limit : Number.MAX_SAFE_INTEGER;
  return {
    sql: sql`SELECT * FROM (${numbered}) AS "#rows"
      WHERE "#position" > ${query.offset} AND "#position" <= ${last} ORDER BY "#position"${paging(all)}`,
    fields: project(terms).fields,
  };
}

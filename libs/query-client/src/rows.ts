declare const related: unique symbol;

/** In a row type, a relation to at most one row. Results have it only where it is preloaded. */
export interface One<Row> {
  [related]: { row: Row; many: false };
}

/** In a row type, a relation to any number of rows. */
export interface Many<Row> {
  [related]: { row: Row; many: true };
}

type AnyRelation = One<unknown> | Many<unknown>;

export type Target<Relation> = Relation extends { [related]: { row: infer Row } } ? Row : never;

export type RelationName<Row> = string extends keyof Row
  ? string
  : { [Key in keyof Row & string]: Row[Key] extends AnyRelation ? Key : never }[keyof Row & string];

export type ColumnName<Row> = string extends keyof Row
  ? string
  : Exclude<keyof Row & string, RelationName<Row>>;

type Flatten<T> = { [Key in keyof T]: T[Key] } & {};

type Listed<Q, Option extends string, Otherwise> = Q extends {
  [Key in Option]: readonly (infer Name)[];
}
  ? Name
  : Otherwise;

type Columns<Row, Q> = Pick<
  Row,
  keyof Row & Exclude<Listed<Q, 'columns', ColumnName<Row>>, Listed<Q, 'omitColumns', never>>
>;

type Loaded<Relation, Q> =
  Relation extends Many<infer Row>
    ? Selected<Row, Q>[]
    : Relation extends One<infer Row>
      ? Selected<Row, Q> | null
      : unknown;

type Preloaded<Row, Q> = Q extends { preload: infer Preloads }
  ? { -readonly [Name in keyof Preloads]: Loaded<Row[Name & keyof Row], Preloads[Name]> }
  : unknown;

type Computed<Q> = Q extends { computed: infer Names }
  ? { -readonly [Name in keyof Names]: unknown }
  : unknown;

/** A row as the query `Q` returns it. Without a query: every column, and no relation. */
export type Selected<Row, Q = unknown> = Flatten<Columns<Row, Q> & Preloaded<Row, Q> & Computed<Q>>;

/** Values to write. A relation holds nested writes, where `_request` says what to do with each. */
export type Changes<Row> = {
  [Key in keyof Row]?: Row[Key] extends Many<infer Child>
    ? readonly Changes<Child>[]
    : Row[Key] extends One<infer Child>
      ? Changes<Child> | null
      : Row[Key];
} & { _request?: 'insert' | 'update' | 'upsert' | 'delete' };

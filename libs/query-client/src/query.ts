import type { RecordId } from '@wakit/contracts';
import type { ColumnName, RelationName, Target } from './rows.js';

type TextOperator = 'like' | 'ilike' | 'contains' | 'startswith' | 'endswith';

/** Timestamps travel as strings, and a `Date` becomes one. */
type Operand<Value> = unknown extends Value
  ? unknown
  : NonNullable<Value> | (string extends Value ? Date : never);

type Test<Value> =
  | { operator: 'eq' | 'neq'; value: Operand<Value> | (Value & null) }
  | { operator: 'gt' | 'gte' | 'lt' | 'lte'; value: Operand<Value> }
  | { operator: TextOperator; value: string }
  | { operator: 'in'; value: readonly Operand<Value>[] }
  | { operator: 'between' | 'between_inclusive'; value: readonly [Operand<Value>, Operand<Value>] }
  | { operator: 'is_null' | 'is_not_null' }
  /** An operator registered on the server. */
  | { custom: string; value?: unknown };

type JsonPath<Row> = `${ColumnName<Row>}->${string}`;

export type Filter<Row> =
  | { [Name in ColumnName<Row>]: { column: Name } & Test<Row[Name & keyof Row]> }[ColumnName<Row>]
  | ({ column: JsonPath<Row> | 'all' } & Test<unknown>);

export interface Columns<Row> {
  columns?: readonly ColumnName<Row>[];
  omitColumns?: readonly ColumnName<Row>[];
}

/** Which rows and columns a subscription wants. */
export interface Selection<Row> extends Columns<Row> {
  /** All must hold. */
  filters?: readonly (Filter<Row> | { or: readonly Filter<Row>[] })[];
  /** Expressions, with `?` for each of `values`, or names registered on the server. */
  conditions?: readonly (string | { condition: string; values: readonly unknown[] })[];
  /** The columns that a filter on `all` searches. */
  searchColumns?: readonly ColumnName<Row>[];
}

export interface Shape<Row> extends Columns<Row> {
  preload?: {
    [Name in RelationName<Row>]?:
      true | Preload<string extends Name ? Row : Target<Row[Name & keyof Row]>>;
  };
  /** Each an expression, or `true` for a column registered on the server. */
  computed?: Record<string, string | true>;
}

interface Range<Row> {
  /** A leading `-` sorts descending. */
  sort?: readonly `${'' | '-'}${ColumnName<Row> | JsonPath<Row>}`[];
  limit?: number;
  offset?: number;
}

/** `limit` and `offset` count for each parent. */
export interface Preload<Row> extends Shape<Row>, Range<Row>, Pick<Selection<Row>, 'filters'> {
  computed?: Record<string, string>;
  /** Repeats a relation of a table to itself. */
  recursive?: boolean;
}

export interface Query<Row> extends Selection<Row>, Shape<Row>, Range<Row> {
  /** The key of a row: gives the rows after it in the sort. */
  after?: RecordId;
  /** The key of a row: gives the rows just before it, in normal order. */
  before?: RecordId;
  distinct?: boolean;
  /** Spares the server the count. `total` is then -1. */
  skipCount?: boolean;
  skipCache?: boolean;
}

/** Makes a misspelt option or relation an error, which an inferred query would otherwise allow. */
export type Exactly<Q, Allowed> = Q &
  NoInfer<
    Record<Exclude<keyof Q, keyof Allowed>, never> &
      (Q extends { preload: infer Given }
        ? Allowed extends { preload?: infer Known }
          ? { preload: Record<Exclude<keyof Given, keyof Known>, never> }
          : unknown
        : unknown)
  >;

/** The typed query that every dialect is parsed into. Its names are resolved and its values converted. */
import type { Term } from '../model/model.js';
import type { Sql } from '../sql.js';

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

/** There is no NOT, so a comparison with NULL can be taken as false throughout. */
export type Condition =
  | { kind: 'compare'; term: Term; operator: Comparison; value: unknown }
  | { kind: 'in'; term: Term; values: readonly unknown[] }
  | { kind: 'like'; term: Term; pattern: string; ignoreCase: boolean }
  | { kind: 'null'; term: Term; negated: boolean }
  | { kind: 'and' | 'or'; conditions: readonly Condition[] }
  /** `mayFail` marks SQL made from a client's expression, which some values can make fail. */
  | { kind: 'sql'; sql: Sql; mayFail?: boolean };

export interface SortKey {
  readonly term: Term;
  readonly descending: boolean;
}

export interface Query {
  readonly selection: readonly Term[];
  readonly distinct: boolean;
  readonly joins: readonly Sql[];
  /** The client's. */
  readonly conditions: readonly Condition[];
  /** The server's: rules, and what hooks added. No OR of the client's reaches these. */
  readonly scope: readonly Condition[];
  /** A total order, where the model has a primary key. */
  readonly sort: readonly SortKey[];
  /** 0 for none. */
  readonly limit: number;
  readonly offset: number;
}

export const NEVER: Condition = { kind: 'or', conditions: [] };

export function combine(kind: 'and' | 'or', conditions: readonly Condition[]): Condition {
  return conditions.length === 1 ? conditions[0]! : { kind, conditions };
}

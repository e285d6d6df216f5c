import type { ModelInfo } from '../model/definition.js';

export interface QueryUser {
  user_id: string | number;
  user_name?: string;
  user_level?: number;
  session_id?: string;
  roles?: readonly string[];
  email?: string;
  claims?: Record<string, unknown>;
}

export interface RowRule {
  /** A condition in SQL, with `{UserID}`, `{PrimaryKeyName}`, `{TableName}` and `{SchemaName}`. */
  template?: string;
  /** Denies the whole table. */
  has_block?: boolean;
}

export interface ColumnRule {
  /** A column, then keys inside its JSON; or a relation, then a path in the related model. */
  path: readonly string[];
  accesstype: 'mask' | 'hide';
  mask_start?: number;
  mask_end?: number;
  mask_invert?: boolean;
  /** Default: `*`. */
  mask_char?: string;
}

/** As much of an HTTP request as a provider or hook needs. Header names are in lower case. */
export interface RequestInfo {
  headers: Readonly<Record<string, string | string[] | undefined>>;
  url?: string | undefined;
  method?: string | undefined;
}

export type Awaitable<Value> = Value | Promise<Value>;

/** Who is asking, and what they may see. If any of these throws, the request is refused. */
export interface SecurityProvider {
  authenticate?(request: RequestInfo): Awaitable<QueryUser | undefined>;
  rowRule?(user: QueryUser | undefined, model: ModelInfo): Awaitable<RowRule | undefined>;
  columnRules?(
    user: QueryUser | undefined,
    model: ModelInfo,
  ): Awaitable<readonly ColumnRule[] | undefined>;
  /** Lets callers without a user reach every model, still under the rules. Default: false. */
  allowAnonymous?: boolean;
}

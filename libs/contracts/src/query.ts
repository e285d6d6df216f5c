/** The ResolveSpec protocol as it travels. Key spellings are the protocol's, mixed as they are. */

export type QueryOperation = 'read' | 'create' | 'update' | 'delete' | 'meta';

/** Unsafe integers and decimals are strings, blobs base64, and timestamps ISO 8601 in UTC. */
export type QueryRow = Record<string, unknown>;

/** A primary key. A composite one is an object of its columns, or their values joined by commas. */
export type RecordId = string | number | Record<string, unknown>;

export const FILTER_OPERATORS = [
  'eq',
  'neq',
  'gt',
  'gte',
  'lt',
  'lte',
  'like',
  'ilike',
  'in',
  'contains',
  'startswith',
  'endswith',
  'between',
  'between_inclusive',
  'is_null',
  'is_not_null',
] as const;

export type FilterOperator = (typeof FILTER_OPERATORS)[number];

export interface QueryFilter {
  /** A column, a JSON path such as `attrs->>'color'`, or `all`. */
  column: string;
  /** A canonical operator, one of its aliases, or a name registered on the server. */
  operator: FilterOperator | (string & {});
  value?: unknown;
  /** `OR` joins the group of the filter before this one. Groups are ANDed. */
  logic_operator?: 'AND' | 'OR' | 'and' | 'or';
}

/** As a string: `-year`, `+title` or `year desc`. */
export type QuerySort = string | { column: string; direction?: 'asc' | 'desc' | 'ASC' | 'DESC' };

export interface ComputedColumn {
  name: string;
  /** Not needed for a name registered on the server. */
  expression?: string;
}

/** A condition: a name registered on the server, or an expression with `?` for each of `values`. */
export interface CustomOperator {
  name?: string;
  sql?: string;
  condition?: string;
  values?: unknown[];
}

export interface QueryPreload {
  relation?: string;
  columns?: string[];
  omit_columns?: string[];
  filters?: QueryFilter[];
  sort?: QuerySort[];
  where?: string;
  /** For each parent, as is `offset`. */
  limit?: number;
  offset?: number;
  computed_ql?: Record<string, string>;
  recursive?: boolean;
  recursive_child_key?: string;
  /** This and the three keys choose between relations to one table. */
  table_name?: string;
  primary_key?: string;
  related_key?: string;
  foreign_key?: string;
  sql_joins?: string[];
  join_aliases?: string[];
  updateable?: boolean;
  updatable?: boolean;
  preload?: (string | QueryPreload)[];
}

export interface QueryOptions {
  columns?: string[];
  omit_columns?: string[];
  filters?: QueryFilter[];
  sort?: QuerySort[];
  limit?: number;
  offset?: number;
  preload?: (string | QueryPreload)[];
  cursor_forward?: RecordId;
  cursor_backward?: RecordId;
  fetch_row_number?: RecordId;
  computedColumns?: ComputedColumn[];
  customOperators?: CustomOperator[];
  /** For the server's hooks. */
  parameters?: { name: string; value: unknown; sequence?: number }[];

  // ResolveSpec has the rest only as headers. wakit takes them in a body too.
  distinct?: boolean;
  skip_count?: boolean;
  skip_cache?: boolean;
  clean_json?: boolean;
  /** The columns that the pseudo-column `all` searches. */
  search_columns?: string[];
  /** `OR` puts every filter in one group. */
  filter_logic?: 'AND' | 'OR';
  /** Each is ORed with all the other conditions of the request. */
  or_conditions?: CustomOperator[];
  /** Names of joins registered on the server. */
  sql_joins?: string[];
}

/** The body of a request in the body dialect. */
export interface QueryBody {
  operation: QueryOperation;
  id?: RecordId | RecordId[];
  data?: unknown;
  options?: QueryOptions;
}

export interface PageMetadata {
  /** Matches before paging, or -1 if the count was skipped. `filtered` is the same. */
  total: number;
  filtered: number;
  /** Rows returned. */
  count: number;
  /** 0 if there was none. */
  limit: number;
  offset: number;
  row_number?: number;
  /** The server's page size cut this page short of what was asked for. */
  capped?: true;
}

export interface ColumnMetadata {
  name: string;
  type: string;
  is_nullable: boolean;
  is_primary: boolean;
  is_unique: boolean;
  has_index: boolean;
}

export interface TableMetadata {
  schema: string;
  table: string;
  relations: string[];
  columns: ColumnMetadata[];
}

/** Each error code with its usual HTTP status. A broken constraint is 409 under any write's code. */
export const QUERY_ERROR_STATUS = {
  invalid_request: 400,
  invalid_operation: 400,
  invalid_data: 400,
  missing_id: 400,
  invalid_preload: 400,
  invalid_preload_where: 400,
  cursor_error: 400,
  hook_error: 400,
  validation_error: 400,
  query_failed: 400,
  count_failed: 400,
  operation_aborted: 400,
  unauthorized: 401,
  forbidden: 403,
  delete_forbidden: 403,
  not_found: 404,
  invalid_method: 405,
  request_too_large: 413,
  query_error: 500,
  create_error: 500,
  update_error: 500,
  delete_error: 500,
  fetch_error: 500,
  internal_error: 500,
  query_timeout: 504,
} as const;

export type QueryErrorCode = keyof typeof QUERY_ERROR_STATUS;

export interface QueryErrorBody {
  code: QueryErrorCode;
  message: string;
  /** What to do about it. */
  detail?: string;
  details?: Record<string, unknown>;
}

export type QueryEnvelope<Data = QueryRow[]> =
  | { success: true; data: Data; metadata?: PageMetadata }
  | { success: false; data: null; error: QueryErrorBody };

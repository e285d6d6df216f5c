import type { QueryUser } from '../security/provider.js';
import type { Sql } from '../sql.js';

export const COLUMN_TYPES = [
  'integer',
  'float',
  'decimal',
  'text',
  'boolean',
  'timestamp',
  'date',
  'json',
  'blob',
  'uuid',
  'unknown',
] as const;

export type ColumnType = (typeof COLUMN_TYPES)[number];

/** The unit of a timestamp that is kept as a number. */
export type TimestampStorage = 'seconds' | 'milliseconds';

export interface ColumnDefinition {
  name: string;
  type: ColumnType;
  /** Default: `name`. */
  sqlName?: string;
  /** As declared in the database. */
  sqlType?: string;
  storage?: TimestampStorage;
  /** Default: true, but for the primary key. */
  nullable?: boolean;
  unique?: boolean;
  indexed?: boolean;
  /** Never written: a generated column, say. */
  readOnly?: boolean;
  /** Clients cannot tell that it exists. Relations and server SQL may still use it. */
  hidden?: boolean;
  /** Gives a value, or `sql`, where a create has none. */
  onCreate?: () => unknown;
  /** Gives a value, or `sql`, where an update has none. */
  onUpdate?: () => unknown;
}

export type RelationKind = 'belongsTo' | 'hasOne' | 'hasMany' | 'many2many';

export interface RelationDefinition {
  name: string;
  kind: RelationKind;
  /** A model, as `name` or `schema.name`. */
  target: string;
  localColumns: string[];
  targetColumns: string[];
  /** For many2many: the join table's model, and its columns that point at each side. */
  through?: { model: string; localColumns: string[]; targetColumns: string[] };
}

export interface OperatorInput {
  /** The filter's value, or the first of `values`. It is the client's: bind it, never paste it. */
  value: unknown;
  values: unknown[];
  /** The filter's column, when the operator is used in a filter. */
  column: Sql | undefined;
  user: QueryUser | undefined;
}

/** A condition in server-written SQL. */
export type OperatorDefinition = string | ((input: OperatorInput) => Sql);

export interface ComputedDefinition {
  sql: string;
  type: ColumnType;
}

export interface ModelDefinition {
  /** The entity in URLs. */
  name: string;
  schema?: string;
  /** Default: `name`. May start with a schema and a dot. */
  table?: string;
  /** The exact name in the database, as `[table]` or `[schema, table]`, whatever the URL says. */
  sqlName?: string[];
  /** A SELECT to serve, read-only, in place of a table. */
  source?: string;
  columns: ColumnDefinition[];
  primaryKey?: string[];
  relations?: RelationDefinition[];
  /** Columns in server-written SQL, sent only when asked for by name. */
  computed?: Record<string, ComputedDefinition>;
  operators?: Record<string, OperatorDefinition>;
  /** JOIN clauses that clients may ask for by name. */
  joins?: Record<string, string>;
  /** A field that lists fill with each row's position. */
  rowNumberField?: string;
  canRead?: boolean;
  canCreate?: boolean;
  canUpdate?: boolean;
  canDelete?: boolean;
  canPublicRead?: boolean;
  canPublicCreate?: boolean;
  canPublicUpdate?: boolean;
  canPublicDelete?: boolean;
  /** Needs no login, and has no row or column rules. */
  securityDisabled?: boolean;
}

/** A model as requests resolve it. */
export interface ModelInfo {
  /** The same however the model was addressed. */
  readonly key: string;
  /** Empty if it has none. */
  readonly schema: string;
  readonly entity: string;
  /** The name in SQL, unquoted. */
  readonly tableName: string;
  readonly primaryKey: readonly string[];
}

export function qualifiedName({ schema, name }: Pick<ModelDefinition, 'schema' | 'name'>): string {
  return schema ? `${schema}.${name}` : name;
}

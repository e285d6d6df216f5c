import { FILTER_OPERATORS, QUERY_ERROR_STATUS } from '@wakit/contracts';
import type { ColumnType } from '../model/definition.js';
import type { Column, Model } from '../model/model.js';

export interface Schema {
  $ref?: string;
  type?: string;
  format?: string;
  description?: string;
  nullable?: boolean;
  readOnly?: boolean;
  enum?: readonly string[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  oneOf?: Schema[];
  allOf?: Schema[];
}

export const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });
export const arrayOf = (items: Schema): Schema => ({ type: 'array', items });
export const objectOf = (properties: Record<string, Schema>, required?: string[]): Schema => ({
  type: 'object',
  properties,
  required,
});

export const TEXT: Schema = { type: 'string' };
export const INTEGER: Schema = { type: 'integer' };
export const BOOLEAN: Schema = { type: 'boolean' };
export const ID: Schema = { oneOf: [TEXT, INTEGER, { type: 'object' }] };

const VALUES: Record<ColumnType, Schema> = {
  integer: { type: 'integer', format: 'int64' },
  float: { type: 'number' },
  decimal: { type: 'string', format: 'decimal' },
  text: TEXT,
  boolean: BOOLEAN,
  timestamp: { type: 'string', format: 'date-time' },
  date: { type: 'string', format: 'date' },
  json: {},
  blob: { type: 'string', format: 'byte' },
  uuid: { type: 'string', format: 'uuid' },
  unknown: {},
};

/** OpenAPI allows few characters in a component's name. */
export function schemaName({ info }: Model): string {
  return `model.${info.key.replace(/[^\w.]/g, (character) => `-${character.charCodeAt(0).toString(16)}-`)}`;
}

function columnSchema(column: Column, model: Model): Schema {
  const value = VALUES[column.type];
  return {
    ...value,
    ...(column.nullable && value.type && { nullable: true }),
    ...(column.definition.readOnly && { readOnly: true }),
    ...(model.primaryKey.includes(column) && { description: 'Primary key' }),
  };
}

export function modelSchema(model: Model, described: readonly Model[]): Schema {
  const relations = model.relations
    .filter(({ target }) => described.includes(target))
    .map(({ name, kind, isList, target }): [string, Schema] => {
      const record = ref(schemaName(target));
      const shape = isList ? arrayOf(record) : { type: 'object', allOf: [record], nullable: true };
      return [name, { ...shape, description: `${kind} ${target.info.key}, when preloaded` }];
    });
  const columns = model.columns.map((column): [string, Schema] => [
    column.name,
    columnSchema(column, model),
  ]);
  return objectOf(Object.fromEntries([...columns, ...relations]));
}

const SELECTION = {
  columns: arrayOf(TEXT),
  omit_columns: arrayOf(TEXT),
  filters: arrayOf(ref('Filter')),
  sort: arrayOf(ref('Sort')),
  limit: INTEGER,
  offset: INTEGER,
  preload: arrayOf({ oneOf: [TEXT, ref('Preload')] }),
};

export const SHARED_SCHEMAS: Record<string, Schema> = {
  Filter: objectOf(
    {
      column: TEXT,
      operator: { type: 'string', description: FILTER_OPERATORS.join(', ') },
      value: {},
      logic_operator: { type: 'string', enum: ['AND', 'OR'] },
    },
    ['column', 'operator'],
  ),
  Sort: {
    oneOf: [
      TEXT,
      objectOf({ column: TEXT, direction: { type: 'string', enum: ['asc', 'desc'] } }, ['column']),
    ],
  },
  Preload: objectOf({ relation: TEXT, ...SELECTION, where: TEXT, recursive: BOOLEAN }, [
    'relation',
  ]),
  Options: objectOf({
    ...SELECTION,
    cursor_forward: ID,
    cursor_backward: ID,
    fetch_row_number: ID,
    computedColumns: arrayOf(objectOf({ name: TEXT, expression: TEXT }, ['name'])),
    customOperators: arrayOf(objectOf({ name: TEXT, sql: TEXT, values: arrayOf({}) })),
    distinct: BOOLEAN,
    skip_count: BOOLEAN,
  }),
  Page: objectOf({
    total: INTEGER,
    filtered: INTEGER,
    count: INTEGER,
    limit: INTEGER,
    offset: INTEGER,
    row_number: INTEGER,
    capped: BOOLEAN,
  }),
  Metadata: objectOf({
    schema: TEXT,
    table: TEXT,
    relations: arrayOf(TEXT),
    columns: arrayOf(
      objectOf({
        name: TEXT,
        type: TEXT,
        is_nullable: BOOLEAN,
        is_primary: BOOLEAN,
        is_unique: BOOLEAN,
        has_index: BOOLEAN,
      }),
    ),
  }),
  Error: objectOf({
    success: BOOLEAN,
    error: objectOf(
      {
        code: { type: 'string', enum: Object.keys(QUERY_ERROR_STATUS) },
        message: TEXT,
        detail: TEXT,
      },
      ['code', 'message'],
    ),
  }),
};

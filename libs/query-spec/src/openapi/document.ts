import type { FunctionRoute } from '../engine/function-route.js';
import type { Model } from '../model/model.js';
import {
  arrayOf,
  BOOLEAN,
  ID,
  INTEGER,
  modelSchema,
  objectOf,
  ref,
  type Schema,
  schemaName,
  SHARED_SCHEMAS,
  TEXT,
} from './schemas.js';

interface Content {
  content: { 'application/json': { schema: Schema } };
}

export interface Parameter {
  name: string;
  in: 'path' | 'query' | 'header';
  required?: boolean;
  description?: string;
  schema: Schema;
}

export interface Operation {
  tags: string[];
  summary: string;
  parameters?: (Parameter | { $ref: string })[];
  requestBody?: Content;
  responses: Record<string, Content & { description: string }>;
}

type Paths = Record<string, Record<string, Operation>>;

export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string; description: string };
  servers: { url: string }[];
  tags: { name: string; 'x-schema'?: string }[];
  paths: Paths;
  components: {
    schemas: Record<string, Schema>;
    parameters: Record<string, Parameter>;
    securitySchemes?: object;
  };
  security?: object[];
}

export interface ApiDescription {
  title: string;
  base: string;
  paths: { body: string | undefined; header: string | undefined };
  models: readonly Model[];
  functions: readonly FunctionRoute[];
  writable: boolean;
  requiresUser: boolean;
}

const FUNCTIONS_TAG = 'Functions';

const READ_HEADERS: [name: string, Schema, description: string][] = [
  ['X-Select-Fields', TEXT, 'Columns to send, split by commas.'],
  ['X-Not-Select-Fields', TEXT, 'Columns to leave out.'],
  [
    'X-Filters',
    TEXT,
    'A JSON array of filters. Also X-FieldFilter-{column} and X-SearchOp-{operator}-{column}.',
  ],
  ['X-Custom-SQL-W', TEXT, 'A condition, such as year > 1990.'],
  ['X-Preload', TEXT, 'Relations to load, such as books:id,title|awards.'],
  ['X-Sort', TEXT, 'Sort keys, such as -year,title.'],
  ['X-Limit', INTEGER, 'Rows in the page.'],
  ['X-Offset', INTEGER, 'Rows to skip.'],
  ['X-Cursor-Forward', TEXT, 'The id of the last row shown.'],
  ['X-Cursor-Backward', TEXT, 'The id of the first row shown.'],
  ['X-Fetch-RowNumber', TEXT, 'The id of a row whose rank is wanted.'],
  ['X-Distinct', BOOLEAN, 'Distinct rows only.'],
  ['X-SkipCount', BOOLEAN, 'Do not count the matches.'],
];

const json = (schema: Schema): Content => ({ content: { 'application/json': { schema } } });
const oneOrMany = (schema: Schema): Schema => ({ oneOf: [schema, arrayOf(schema)] });
const headerRef = (name: string): { $ref: string } => ({ $ref: `#/components/parameters/${name}` });
const pathParameter = (name: string): Parameter => ({
  name,
  in: 'path',
  required: true,
  schema: TEXT,
});

function operation(
  tag: string,
  summary: string,
  result: Schema,
  body?: Schema,
  parameters?: Operation['parameters'],
): Operation {
  const responses = {
    200: { description: 'Done', ...json(result) },
    default: { description: 'Refused or failed', ...json(ref('Error')) },
  };
  return { tags: [tag], summary, parameters, requestBody: body && json(body), responses };
}

function allowedWrites(
  { definition }: Model,
  writable: boolean,
): Record<'create' | 'update' | 'delete', boolean> {
  const can = (flag?: boolean): boolean => writable && !definition.source && flag !== false;
  const hasKey = Boolean(definition.primaryKey?.length);
  return {
    create: can(definition.canCreate),
    update: hasKey && can(definition.canUpdate),
    delete: hasKey && can(definition.canDelete),
  };
}

function headerPaths(path: string, model: Model, writable: boolean): Paths {
  const [tag, row, can] = [model.info.key, ref(schemaName(model)), allowedWrites(model, writable)];
  const id = [pathParameter('id')];
  const selection = ['X-Select-Fields', 'X-Not-Select-Fields', 'X-Preload'].map(headerRef);
  const update = (
    summary: string,
    shape: Schema,
    parameters?: Parameter[],
  ): Record<string, Operation> => {
    const described = operation(tag, summary, shape, shape, parameters);
    return can.update ? { put: described, patch: described } : {};
  };
  const all = {
    get: operation(
      tag,
      'List records',
      arrayOf(row),
      undefined,
      READ_HEADERS.map(([name]) => headerRef(name)),
    ),
    ...(can.create && { post: operation(tag, 'Create records', oneOrMany(row), oneOrMany(row)) }),
    ...update('Update several records', arrayOf(row)),
    ...(can.delete && {
      delete: operation(
        tag,
        'Delete the records whose ids are in a JSON array',
        objectOf({ deleted: INTEGER }),
      ),
    }),
  };
  const one = {
    get: operation(tag, 'Read a record', row, undefined, [...id, ...selection]),
    ...update('Update a record', row, id),
    ...(can.delete && { delete: operation(tag, 'Delete a record', row, undefined, id) }),
  };
  return {
    [path]: all,
    ...(model.primaryKey.length > 0 && { [`${path}/{id}`]: one }),
    [`${path}/metadata`]: { get: operation(tag, 'Describe the model', ref('Metadata')) },
  };
}

function bodyPaths(path: string, model: Model, writable: boolean): Paths {
  const [tag, rows] = [model.info.key, oneOrMany(ref(schemaName(model)))];
  const writes = Object.entries(allowedWrites(model, writable)).flatMap(([name, allowed]) =>
    allowed ? [name] : [],
  );
  const operations = ['read', ...writes, 'meta'];
  const body = objectOf(
    {
      operation: { type: 'string', enum: operations },
      id: oneOrMany(ID),
      data: rows,
      options: ref('Options'),
    },
    ['operation'],
  );
  const result = objectOf({ success: BOOLEAN, data: rows, metadata: ref('Page') });
  const summary = `The operation in the body: ${operations.join(', ')}`;
  return {
    [path]: {
      get: operation(
        tag,
        'Describe the model',
        objectOf({ success: BOOLEAN, data: ref('Metadata') }),
      ),
      post: operation(tag, summary, result, body),
    },
    ...(model.primaryKey.length > 0 && {
      [`${path}/{id}`]: {
        post: operation(tag, 'The same, for one record', result, body, [pathParameter('id')]),
      },
    }),
  };
}

function addFunction(paths: Paths, { definition, method }: FunctionRoute): void {
  const {
    path,
    returns,
    description = `Returns a ${returns === 'list' ? 'list' : 'single row'}`,
  } = definition;
  const parameters = [...path.matchAll(/:(\w+)/g)].map(([, name]) => pathParameter(name!));
  const result = returns === 'list' ? arrayOf({ type: 'object' }) : {};
  const methods = (paths[path.replace(/:(\w+)/g, '{$1}')] ??= {});
  methods[method.toLowerCase()] = operation(
    FUNCTIONS_TAG,
    description,
    result,
    undefined,
    parameters,
  );
}

export function openApiDocument(api: ApiDescription): OpenApiDocument {
  const { models, writable } = api;
  const paths: Paths = {};
  const schemas = { ...SHARED_SCHEMAS };
  for (const model of models) {
    const { schema, entity } = model.info;
    const path = `/${[schema, entity].filter(Boolean).map(encodeURIComponent).join('/')}`;
    if (api.paths.header !== undefined)
      Object.assign(paths, headerPaths(api.paths.header + path, model, writable));
    if (api.paths.body !== undefined)
      Object.assign(paths, bodyPaths(api.paths.body + path, model, writable));
    schemas[schemaName(model)] = modelSchema(model, models);
  }
  for (const route of api.functions) addFunction(paths, route);
  const parameters = Object.fromEntries(
    READ_HEADERS.map(([name, schema, description]): [string, Parameter] => [
      name,
      { name, in: 'header', description, schema },
    ]),
  );
  const description =
    'Integers beyond 2^53 and all decimals travel as strings, blobs as base64, and times as ISO 8601 in UTC.';
  return {
    openapi: '3.0.3',
    info: { title: api.title, version: '1', description },
    servers: [{ url: api.base || '/' }],
    tags: [
      ...models.map((model) => ({ name: model.info.key, 'x-schema': schemaName(model) })),
      ...(api.functions.length > 0 ? [{ name: FUNCTIONS_TAG }] : []),
    ],
    paths,
    components: {
      schemas,
      parameters,
      ...(api.requiresUser && { securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } } }),
    },
    ...(api.requiresUser && { security: [{ bearer: [] }] }),
  };
}

import type { Model } from '../model/model.js';
import { type Condition, NEVER } from '../query/query.js';
import { enclosed, type Sql, sql } from '../sql.js';
import { fillTemplate } from '../template.js';
import { convertValue } from '../values/convert.js';
import type { QueryUser } from './provider.js';

const OWNER_RULE = /^\s*(?:\{TableName\}\.)?(\w+|\{PrimaryKeyName\})\s*=\s*('?)\{UserID\}\2\s*$/;
const PLACEHOLDER = /\{(UserID|PrimaryKeyName|TableName|SchemaName|QualifiedName)\}/g;

/** The commonest rule is kept as a typed filter, which a subscription can check without SQL. */
function ownerCondition(template: string, model: Model, userId: unknown): Condition | undefined {
  const name = OWNER_RULE.exec(template)?.[1];
  const term =
    name === '{PrimaryKeyName}'
      ? model.primaryKey[0]
      : model.allColumns.find(({ definition }) => (definition.sqlName ?? definition.name) === name);
  if (!term) return undefined;
  const value = convertValue(userId, term.type, model.dialect);
  return value === undefined || value === null
    ? NEVER
    : { kind: 'compare', term, operator: '=', value };
}

/** A row rule for one user. Without a user `{UserID}` is NULL, which matches nothing. */
export function rowCondition(
  template: string,
  model: Model,
  user: QueryUser | undefined,
): Condition {
  const userId = user?.user_id ?? null;
  const owner = ownerCondition(template, model, userId);
  if (owner) return owner;
  const { schema, entity, primaryKey } = model.info;
  const code: Record<string, Sql | undefined> = {
    UserID: sql`${userId}`,
    PrimaryKeyName: model.primaryKey[0]?.id,
    TableName: model.alias,
    SchemaName: sql.id(schema || (model.dialect === 'sqlite' ? 'main' : 'public')),
    QualifiedName: model.table,
  };
  const text: Record<string, string | undefined> = {
    UserID: user && String(userId),
    PrimaryKeyName: primaryKey[0],
    TableName: entity,
    SchemaName: schema,
    QualifiedName: model.info.key,
  };
  // On SQLite the schema is part of the table's name, so the pair is replaced as one.
  const paired = template
    .replaceAll('{SchemaName}.{TableName}.', '{TableName}.')
    .replaceAll('{SchemaName}.{TableName}', '{QualifiedName}');
  const filled = fillTemplate(paired, {
    pattern: PLACEHOLDER,
    code: (name) => code[name] ?? sql`NULL`,
    text: (name) => text[name] ?? null,
  });
  return { kind: 'sql', sql: enclosed(filled) };
}

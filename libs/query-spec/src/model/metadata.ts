import type { TableMetadata } from '@wakit/contracts';
import type { ColumnDefinition } from './definition.js';
import type { Model } from './model.js';

function typeName({ type, sqlType = '' }: ColumnDefinition, model: Model): string {
  switch (type) {
    case 'text':
      return 'string';
    case 'integer':
      return /big|int8/i.test(sqlType) ? 'bigint' : 'integer';
    case 'float':
      return model.dialect === 'postgres' && sqlType === 'real' ? 'float' : 'double';
    case 'boolean':
    case 'timestamp':
      return type;
    default:
      return sqlType.toLowerCase() || type;
  }
}

export function describeModel(model: Model): TableMetadata {
  return {
    schema: model.info.schema,
    table: model.info.entity,
    relations: model.relations
      .filter(({ target }) => target.definition.canRead !== false)
      .map(({ name }) => name),
    columns: model.columns.map((column) => ({
      name: column.name,
      type: typeName(column.definition, model),
      is_nullable: column.nullable && !model.primaryKey.includes(column),
      is_primary: model.primaryKey.includes(column),
      is_unique: column.definition.unique ?? false,
      has_index: column.definition.indexed ?? false,
    })),
  };
}

import type { ModelDefinition } from '@wakit/query-spec';
import { badSetting } from '../config/load.js';
import type { ModelSettings } from '../config/models.js';
import type { Config } from '../config/schema.js';
import { findMember, findModel, keyOf } from './names.js';

const OPERATIONS = { read: 'Read', create: 'Create', update: 'Update', delete: 'Delete' } as const;

function adjust(model: ModelDefinition, settings: ModelSettings, field: string): ModelDefinition {
  const columnsIn = (key: 'hidden_columns' | 'primary_key'): string[] | undefined =>
    settings[key]?.map((name) => findMember(model.columns, name, `${field}.${key}`));
  const hidden = new Set(columnsIn('hidden_columns'));
  const adjusted: ModelDefinition = {
    ...model,
    columns: model.columns.map((column) =>
      hidden.has(column.name) ? { ...column, hidden: true } : column,
    ),
    primaryKey: columnsIn('primary_key') ?? model.primaryKey,
    computed: { ...model.computed, ...settings.computed },
    operators: { ...model.operators, ...settings.operators },
    joins: { ...model.joins, ...settings.joins },
    rowNumberField: settings.row_number_field ?? model.rowNumberField,
  };
  for (const operation of ['read', 'create', 'update', 'delete'] as const) {
    const name = OPERATIONS[operation];
    if (settings.allow && !settings.allow.includes(operation)) adjusted[`can${name}`] = false;
    if (settings.public.includes(operation)) adjusted[`canPublic${name}`] = true;
  }
  return adjusted;
}

/** The models to serve: those found, as `models` and `only_models` change them. */
export function configuredModels(found: ModelDefinition[], config: Config): ModelDefinition[] {
  const changes = new Map<ModelDefinition, ModelDefinition | undefined>();
  for (const [name, settings] of Object.entries(config.models)) {
    const field = `models.${name}`;
    const model = findModel(found, name, field);
    if (changes.has(model)) {
      throw badSetting(field, `${keyOf(model)} is listed twice.`, 'Merge the two entries.');
    }
    changes.set(model, settings.serve ? adjust(model, settings, field) : undefined);
  }
  const chosen = config.only_models?.map((name) => findModel(found, name, 'only_models'));
  return [...new Set(chosen ?? found)].flatMap((model) =>
    changes.has(model) ? (changes.get(model) ?? []) : model,
  );
}

import {
  type Column,
  createTableRelationsHelpers,
  extractTablesRelationalConfig,
  getTableColumns,
  is,
  Many,
  normalizeRelation,
  One,
  SQL,
  type Table,
} from 'drizzle-orm';
import { CasingCache, toCamelCase, toSnakeCase } from 'drizzle-orm/casing';
import { getTableConfig as postgresConfig, PgTable } from 'drizzle-orm/pg-core';
import { getTableConfig as sqliteConfig, SQLiteTable } from 'drizzle-orm/sqlite-core';
import { misconfigured } from './errors.js';
import { type ColumnDefinition, type ModelDefinition, qualifiedName } from './model/definition.js';
import { type ForeignKey, inferManyToMany, inferRelations } from './model/infer-relations.js';
import { postgresType, sqliteType } from './model/sql-types.js';
import { Sql, sql } from './sql.js';

export interface DrizzleOptions {
  /** The schema in URLs, for tables that declare none. On SQLite, `lib_books` is then `lib.books`. */
  schema?: string;
  /** As given to `drizzle()`, for columns that do not spell out their name. */
  casing?: 'snake_case' | 'camelCase';
}

type TableConfig = ReturnType<typeof postgresConfig> | ReturnType<typeof sqliteConfig>;

const CASINGS = { snake_case: toSnakeCase, camelCase: toCamelCase };

function configOf(table: Table): TableConfig {
  return is(table, PgTable) ? postgresConfig(table) : sqliteConfig(table as SQLiteTable);
}

/** On SQLite, the column's mode says more than its SQL type does. */
function typeOf(column: Column): Pick<ColumnDefinition, 'type' | 'storage'> {
  if (is(column.table, PgTable)) return { type: postgresType(column.getSQLType()) };
  if (column.columnType === 'SQLiteTimestamp') {
    const { mode } = column as Column & { mode: string };
    return { type: 'timestamp', storage: mode === 'timestamp' ? 'seconds' : 'milliseconds' };
  }
  if (column.columnType === 'SQLiteBoolean') return { type: 'boolean' };
  return {
    type: column.columnType === 'SQLiteTextJson' ? 'json' : sqliteType(column.getSQLType()),
  };
}

type Generator = () => unknown;

/** What Drizzle itself puts in a new row. On SQLite that includes defaults, declared in the table or not. */
function creatorOf(column: Column): Generator | undefined {
  if (column.default === undefined) return column.defaultFn ?? column.onUpdateFn;
  return is(column.table, SQLiteTable) ? () => column.default : column.defaultFn;
}

class Converter {
  readonly #models = new Map<Table, ModelDefinition>();

  constructor(private readonly options: DrizzleOptions) {}

  get models(): ModelDefinition[] {
    return [...this.#models.values()];
  }

  /** Clients see a column under its name in SQL. */
  nameOf = (column: Pick<Column, 'name' | 'keyAsName'>): string => {
    const { casing } = this.options;
    return casing && column.keyAsName ? CASINGS[casing](column.name) : column.name;
  };

  add(table: Table): void {
    const config = configOf(table);
    const declared = 'schema' in config ? config.schema : undefined;
    const schema = declared ?? this.options.schema;
    const isPrefixed = schema && is(table, SQLiteTable) && config.name.startsWith(`${schema}_`);
    const columns = Object.values<Column>(getTableColumns(table));
    // A composite key holds copies of the columns.
    const keyed = config.primaryKeys[0]?.columns.map(({ name }) =>
      columns.find((column) => column.name === name)!,
    );
    this.#models.set(table, {
      name: isPrefixed ? config.name.slice(schema.length + 1) : config.name,
      schema,
      sqlName: declared ? [declared, config.name] : [config.name],
      columns: columns.map((column) => this.#describe(column, config)),
      primaryKey: (keyed ?? columns.filter((column) => column.primary)).map(this.nameOf),
    });
  }

  foreignKeys(): ForeignKey[] {
    return [...this.#models].flatMap(([table, from]) =>
      configOf(table).foreignKeys.flatMap((key) => {
        const { columns, foreignTable, foreignColumns } = key.reference();
        const to = this.#models.get(foreignTable);
        return to
          ? [
              {
                from,
                columns: columns.map(this.nameOf),
                to,
                targetColumns: foreignColumns.map(this.nameOf),
              },
            ]
          : [];
      }),
    );
  }

  /** Adds the relations that the schema declares, and returns the foreign keys that they imply. */
  addRelations(schema: Record<string, unknown>): ForeignKey[] {
    const { tables, tableNamesMap } = extractTablesRelationalConfig(
      schema,
      createTableRelationsHelpers,
    );
    const keys: ForeignKey[] = [];
    for (const relation of Object.values(tables).flatMap(({ relations }) =>
      Object.values(relations),
    )) {
      const [from, to] = [
        this.#models.get(relation.sourceTable),
        this.#models.get(relation.referencedTable),
      ];
      if (!from || !to) continue;
      const { fields, references } = normalizeRelation(tables, tableNamesMap, relation);
      const [columns, targetColumns] = [fields.map(this.nameOf), references.map(this.nameOf)];
      const isKey = (model: ModelDefinition, names: string[]): boolean =>
        String(model.primaryKey) === String(names);
      const points =
        is(relation, One) && relation.config && (isKey(to, targetColumns) || !isKey(from, columns));
      const toOne = points ? 'belongsTo' : 'hasOne';
      const kind = is(relation, Many) ? 'hasMany' : toOne;
      (from.relations ??= []).push({
        name: relation.fieldName,
        kind,
        target: qualifiedName(to),
        localColumns: columns,
        targetColumns,
      });
      if (points) keys.push({ from, columns, to, targetColumns });
    }
    return keys;
  }

  #describe(column: Column, config: TableConfig): ColumnDefinition {
    const isLead = (columns: readonly unknown[]): boolean =>
      (columns[0] as Partial<Column>).name === column.name;
    const indexes = config.indexes
      .map((index) => index.config)
      .filter(({ columns }) => isLead(columns));
    const unique =
      column.isUnique ||
      config.uniqueConstraints.some(({ columns }) => columns.length === 1 && isLead(columns)) ||
      indexes.some((index) => index.unique && index.columns.length === 1 && !index.where);
    return {
      name: this.nameOf(column),
      ...typeOf(column),
      sqlType: column.getSQLType(),
      nullable: !column.notNull,
      unique,
      indexed: unique || indexes.length > 0,
      readOnly: column.generated !== undefined || column.generatedIdentity?.type === 'always',
      onCreate: this.#translating(creatorOf(column)),
      onUpdate: this.#translating(column.onUpdateFn),
    };
  }

  /** A generator may give Drizzle's SQL in place of a value. */
  #translating(generate: Generator | undefined): Generator | undefined {
    if (!generate) return undefined;
    return () => {
      const value = generate();
      if (!is(value, SQL)) return value;
      const { sql: text, params } = value.toQuery({
        casing: new CasingCache(this.options.casing),
        escapeName: (name) => sql.id(name).text,
        escapeParam: (_index, param) => sql`${param}`.text,
        escapeString: (string) => `'${string.replaceAll("'", "''")}'`,
      });
      return new Sql(text, params);
    };
  }
}

/**
 * Models for the tables of a Drizzle schema, as from `import * as schema`. Relations are those of
 * its `relations()`, or those of its foreign keys if it has none; join tables add many2many.
 */
export function drizzleModels(
  schema: Record<string, unknown>,
  options: DrizzleOptions = {},
): ModelDefinition[] {
  const converter = new Converter(options);
  for (const item of Object.values(schema)) {
    if (is(item, PgTable) || is(item, SQLiteTable)) converter.add(item);
  }
  if (converter.models.length === 0) {
    throw misconfigured(
      'The Drizzle schema has no tables.',
      'Pass an object of sqliteTable or pgTable tables.',
    );
  }
  const declared = converter.addRelations(schema);
  if (declared.length > 0) inferManyToMany(declared);
  else inferRelations(converter.foreignKeys());
  return converter.models;
}

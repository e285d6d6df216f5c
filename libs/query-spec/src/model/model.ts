import { NameIndex } from '../collections.js';
import type { Dialect, Field, ValueType } from '../database/database.js';
import { misconfigured } from '../errors.js';
import { enclosed, type Sql, sql } from '../sql.js';
import { comparable } from '../values/convert.js';
import {
  COLUMN_TYPES,
  type ColumnDefinition,
  type ComputedDefinition,
  type ModelDefinition,
  type ModelInfo,
  type OperatorDefinition,
  qualifiedName,
  type RelationKind,
} from './definition.js';
import { declaredScale } from './sql-types.js';

/** Something that can be selected, compared and sorted: a column or a computed value. */
export interface Term extends ValueType {
  readonly name: string;
  readonly nullable: boolean;
  readonly selected: Sql;
  readonly compared: Sql;
  readonly field: Field;
  /** Set if the term is a plain column. */
  readonly definition?: ColumnDefinition;
}

export interface Column extends Term {
  readonly definition: ColumnDefinition;
  /** Quoted, without the table. */
  readonly id: Sql;
}

export interface Relation {
  readonly name: string;
  readonly kind: RelationKind;
  readonly isList: boolean;
  readonly target: Model;
  readonly localColumns: readonly Column[];
  readonly targetColumns: readonly Column[];
  readonly through?: {
    readonly model: Model;
    readonly localColumns: readonly Column[];
    readonly targetColumns: readonly Column[];
  };
}

export function makeTerm(name: string, selected: Sql, type: ValueType, dialect: Dialect): Term {
  const compared = comparable(selected, type, dialect);
  const field = {
    name,
    type: type.type,
    storage: type.storage,
    scale: type.scale,
    isArray: type.isArray,
  };
  return { ...type, name, nullable: true, selected, compared, field };
}

function physicalName(definition: ModelDefinition, urlSchema: string, dialect: Dialect): string[] {
  if (definition.source) return [definition.name];
  if (definition.sqlName) return definition.sqlName;
  const declared = definition.table ?? definition.name;
  const dot = declared.lastIndexOf('.');
  const schema = dot >= 0 ? declared.slice(0, dot) : definition.schema || urlSchema;
  const table = declared.slice(dot + 1);
  if (!schema) return [table];
  return dialect === 'sqlite' ? [`${schema}_${table}`] : [schema, table];
}

/** A definition bound to one physical table, with its names quoted and indexed. */
export class Model {
  readonly info: ModelInfo;
  /** What SQL knows the table by once it is in FROM. */
  readonly alias: Sql;
  readonly table: Sql;
  readonly from: Sql;
  /** Hidden ones included. */
  readonly allColumns: readonly Column[];
  readonly columns: readonly Column[];
  readonly primaryKey: readonly Column[];
  readonly operators: NameIndex<OperatorDefinition>;
  readonly joins: NameIndex<string>;
  readonly computed: NameIndex<ComputedDefinition & { name: string }>;
  readonly #columns: NameIndex<Column>;
  #relations: readonly Relation[] | undefined;

  constructor(
    readonly definition: ModelDefinition,
    readonly dialect: Dialect,
    options: { urlSchema?: string; from?: Sql; relate?: (model: Model) => Relation[] } = {},
  ) {
    const { name, source, columns, primaryKey = [], computed = {} } = definition;
    const { urlSchema = '' } = options;
    const physical = physicalName(definition, urlSchema, dialect);
    const schema = definition.schema || urlSchema;
    this.info = {
      key: qualifiedName({ schema, name }),
      schema,
      entity: name,
      tableName: physical.join('.'),
      primaryKey,
    };
    this.table = sql.id(...physical);
    this.alias = sql.id(...physical.slice(-1));
    const subquery = options.from ?? source;
    this.from = subquery ? sql`${enclosed(subquery)} AS ${this.alias}` : this.table;
    this.allColumns = columns.map((column) => this.#makeColumn(column));
    this.columns = this.allColumns.filter((column) => !column.definition.hidden);
    this.#columns = new NameIndex(this.columns.map((column) => [column.name, column]));
    this.primaryKey = this.declaredColumns(primaryKey);
    this.operators = new NameIndex(Object.entries(definition.operators ?? {}));
    this.joins = new NameIndex(Object.entries(definition.joins ?? {}));
    this.computed = new NameIndex(
      Object.entries(computed).map(([key, value]) => [key, { ...value, name: key }]),
    );
    this.#relate = options.relate;
  }

  readonly #relate: ((model: Model) => Relation[]) | undefined;

  /** Resolved at first use, since models refer to each other in circles. */
  get relations(): readonly Relation[] {
    return (this.#relations ??= this.#relate?.(this) ?? []);
  }

  /** A column that clients may name. */
  column(name: string): Column | undefined {
    return this.#columns.get(name);
  }

  relation(name: string): Relation | undefined {
    return (
      this.relations.find((relation) => relation.name === name) ??
      this.relations.find((relation) => relation.name.toLowerCase() === name.toLowerCase())
    );
  }

  /** Columns that a definition names, which must exist. */
  declaredColumns(names: readonly string[]): Column[] {
    return names.map((name) => {
      const column = this.allColumns.find((candidate) => candidate.name === name);
      if (column) return column;
      throw misconfigured(
        `The model ${this.info.key} has no column "${name}", but a key or relation names it.`,
        'List the column in the model. To keep it from clients, mark it as hidden.',
      );
    });
  }

  #makeColumn(definition: ColumnDefinition): Column {
    const { name, type, storage, sqlType = '' } = definition;
    if (!COLUMN_TYPES.includes(type)) {
      throw misconfigured(
        `The column ${this.info.key}.${name} has the unknown type "${type}".`,
        `Use one of ${COLUMN_TYPES.join(', ')}.`,
      );
    }
    const id = sql.id(definition.sqlName ?? name);
    const valueType = {
      type,
      storage,
      ...(sqlType.endsWith(']') && { isArray: true }),
      ...(type === 'decimal' && {
        scale: declaredScale(sqlType),
        keptAsText: /char|text|clob/i.test(sqlType),
      }),
    };
    return {
      ...makeTerm(name, sql`${this.alias}.${id}`, valueType, this.dialect),
      nullable: definition.nullable ?? !this.info.primaryKey.includes(name),
      definition,
      id,
    };
  }
}

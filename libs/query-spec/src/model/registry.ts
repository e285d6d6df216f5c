import { groupBy, Memo, NameIndex } from '../collections.js';
import type { Dialect } from '../database/database.js';
import { misconfigured, QueryError, quoted } from '../errors.js';
import { type ModelDefinition, qualifiedName, type RelationDefinition } from './definition.js';
import { Model, type Relation } from './model.js';

const SCHEMA_NAME = /^\w{1,63}$/;
const SYSTEM_SCHEMA = /^(pg_|sqlite$|information_schema$)/i;

/** Whether the URL's schema decides which table the model stands for. */
function followsUrl({ schema, table, sqlName, source }: ModelDefinition): boolean {
  return !schema && !sqlName && !source && !table?.includes('.');
}

/** `{name: 'lib.books'}` is short for `{schema: 'lib', name: 'books'}`. */
function splitSchema(definition: ModelDefinition): ModelDefinition {
  const dot = definition.name.indexOf('.');
  if (dot < 0 || definition.schema || definition.sqlName) return definition;
  return {
    ...definition,
    schema: definition.name.slice(0, dot),
    name: definition.name.slice(dot + 1),
  };
}

/** The models that a server offers, and the names that reach them. */
export class Registry {
  readonly models: readonly Model[];
  readonly #qualified = new NameIndex<Model>();
  readonly #schemaless = new NameIndex<Model>();
  /** Models with a schema, under their bare name where that can mean only one. */
  readonly #unambiguous = new NameIndex<Model>();
  readonly #inUrlSchema = new Memo<Model>(1000);

  constructor(
    definitions: readonly ModelDefinition[],
    private readonly dialect: Dialect,
  ) {
    this.models = definitions.map((definition) => this.#bind(splitSchema(definition), ''));
    for (const [key, same] of groupBy(this.models, (model) => model.info.key)) {
      if (same.length > 1) throw misconfigured(`Two models are named ${key}.`, 'Rename one.');
    }
    for (const model of this.models) {
      (model.info.schema ? this.#qualified : this.#schemaless).add(model.info.key, model);
    }
    for (const [name, same] of groupBy(this.models, (model) => model.info.entity)) {
      const meant = same.length === 1 ? same[0] : same.find(({ info }) => info.schema === 'public');
      if (meant) this.#unambiguous.add(name, meant);
    }
    // A broken relation should stop the server from starting, not fail a request later.
    for (const model of this.models) void model.relations;
  }

  /** The model registered under exactly this schema. On SQLite, `lib_books` is `lib.books`. */
  findQualified(schema: string, entity: string): Model | undefined {
    const model = this.#qualified.get(`${schema}.${entity}`);
    if (model || this.dialect !== 'sqlite') return model;
    return this.#schemaless.get(`${schema}_${entity}`);
  }

  find(schema: string | undefined, entity: string): Model | undefined {
    if (!schema) {
      return (
        this.#schemaless.get(entity) ?? this.#unambiguous.get(entity) ?? this.#qualified.get(entity)
      );
    }
    const qualified = this.findQualified(schema, entity);
    if (qualified) return qualified;
    const bare = this.#schemaless.get(entity);
    return bare && this.#within(schema, bare);
  }

  resolve(schema: string | undefined, entity: string): Model {
    const model = this.find(schema, entity);
    if (model) return model;
    throw this.notFound(qualifiedName({ schema, name: entity }));
  }

  notFound(name: string): QueryError {
    return new QueryError('not_found', `There is no model ${quoted(name)}.`, {
      details: { model: name.slice(0, 200) },
    });
  }

  #within(schema: string, model: Model): Model | undefined {
    if (!schema || !followsUrl(model.definition)) return model;
    if (!SCHEMA_NAME.test(schema) || SYSTEM_SCHEMA.test(schema)) return undefined;
    // SQLite ignores case in names, so each spelling must meet the same rules.
    const name = this.dialect === 'sqlite' ? schema.toLowerCase() : schema;
    const key = `${name}.${model.info.key}`;
    return this.#inUrlSchema.get(key, () => this.#bind(model.definition, name));
  }

  #bind(definition: ModelDefinition, urlSchema: string): Model {
    return new Model(definition, this.dialect, {
      urlSchema,
      relate: (model) =>
        (definition.relations ?? []).flatMap((relation) =>
          this.#relate(model, relation, urlSchema),
        ),
    });
  }

  /** A relation to a model that is not served is left out, so that a list of models can be filtered. */
  #relate(model: Model, definition: RelationDefinition, urlSchema: string): Relation[] {
    const { name, kind, through } = definition;
    const reach = (key: string): Model | undefined => {
      const found =
        this.models.find(({ info }) => info.key === key) ??
        this.#qualified.get(`${model.info.schema}.${key}`);
      return found && this.#within(urlSchema, found);
    };
    const mismatched =
      definition.localColumns.length !== (through?.localColumns ?? definition.targetColumns).length;
    if (mismatched || (kind === 'many2many') !== Boolean(through)) {
      throw misconfigured(
        `The relation ${model.info.key}.${name} is incomplete.`,
        'Give as many columns on each side, and `through` for many2many only.',
      );
    }
    const target = reach(definition.target);
    const link = through && reach(through.model);
    if (!target || (through && !link)) return [];
    const relation: Relation = {
      name,
      kind,
      isList: kind === 'hasMany' || kind === 'many2many',
      target,
      localColumns: model.declaredColumns(definition.localColumns),
      targetColumns: target.declaredColumns(definition.targetColumns),
      through: link && {
        model: link,
        localColumns: link.declaredColumns(through.localColumns),
        targetColumns: link.declaredColumns(through.targetColumns),
      },
    };
    return [relation];
  }
}

import {
  type ModelDefinition,
  type ModelInfo,
  type QueryEngine,
  QueryError,
  type QueryUser,
  type SecurityProvider,
} from '@wakit/query-spec';
import type { Rule } from '../config/models.js';
import type { Config } from '../config/schema.js';
import { findMember, findModel, keyOf } from './names.js';

const EVERY_MODEL = '*';

/** Follows a path through relations to its column. What comes after that are keys in JSON. */
function checkPath(
  models: readonly ModelDefinition[],
  model: ModelDefinition,
  [first, ...rest]: readonly string[],
  field: string,
): void {
  if (first === undefined) return;
  const { columns, relations = [], computed = {} } = model;
  const members = [...columns, ...relations, ...Object.keys(computed).map((name) => ({ name }))];
  const name = findMember(members, first, field);
  const relation = relations.find((candidate) => candidate.name === name);
  if (relation) checkPath(models, findModel(models, relation.target, field), rest, field);
}

function resolveRule(rule: Rule, models: readonly ModelDefinition[], field: string): Rule {
  const isGeneral = rule.model === EVERY_MODEL;
  const model = isGeneral ? undefined : findModel(models, rule.model, `${field}.model`);
  for (const [index, { path }] of rule.columns.entries()) {
    const pathField = `${field}.columns[${index}].path`;
    if (model) checkPath(models, model, path, pathField);
    else findMember(distinctColumns(models), path[0]?.toLowerCase() ?? '', pathField);
  }
  return { ...rule, model: model ? keyOf(model) : EVERY_MODEL };
}

function distinctColumns(models: readonly ModelDefinition[]): { name: string }[] {
  const names = models.flatMap(({ columns }) => columns.map(({ name }) => name.toLowerCase()));
  return [...new Set(names)].map((name) => ({ name }));
}

/** A rule for a misspelt role restricts no one. A JWT can bring any role, so then none is reported. */
export function rolesNobodyHas({ auth, mqtt, rules }: Config): string[] {
  if (auth.jwt) return [];
  const logins = [...auth.api_keys, ...auth.users, ...Object.values(mqtt?.clients ?? {})];
  const held = new Set(logins.flatMap((login) => login.roles));
  const named = rules.flatMap((rule) => [...(rule.roles ?? []), ...rule.except_roles]);
  return [...new Set(named)].filter((role) => !held.has(role));
}

/** The config's `rules`, checked against the models. All that apply to a user hold together. */
export class Rules {
  readonly #rules: Rule[];

  constructor(rules: readonly Rule[], models: readonly ModelDefinition[]) {
    this.#rules = rules.map((rule, index) => resolveRule(rule, models, `rules[${index}]`));
  }

  /** Undefined where there is nothing to check, which spares the engine the work. */
  security(needsLogin: boolean): SecurityProvider | undefined {
    if (this.#rules.length === 0) return needsLogin ? {} : undefined;
    return {
      allowAnonymous: !needsLogin,
      columnRules: (user, model) => this.#applying(user, model).flatMap((rule) => rule.columns),
      rowRule: (user, model) => {
        const rules = this.#applying(user, model);
        const conditions = rules.flatMap((rule) => rule.rows ?? []);
        // The line break ends a trailing comment. A lone rule stays bare, for the engine to recognise.
        const joined = conditions.map((condition) => `(${condition}\n)`).join(' AND ');
        return {
          has_block: rules.some((rule) => rule.block),
          template: conditions.length > 1 ? joined : conditions[0],
        };
      },
    };
  }

  enforceReadOnly(engine: QueryEngine): void {
    if (!this.#rules.some((rule) => rule.read_only)) return;
    for (const hook of ['before_create', 'before_update', 'before_delete'] as const) {
      engine.hook(hook, ({ user, model }) => {
        if (!this.#applying(user, model).some((rule) => rule.read_only)) return;
        throw new QueryError('forbidden', `You may only read ${model.key}.`);
      });
    }
  }

  #applying(user: QueryUser | undefined, model: ModelInfo): Rule[] {
    const hasRole = (role: string): boolean => user?.roles?.includes(role) ?? false;
    return this.#rules.filter(
      (rule) =>
        (rule.model === EVERY_MODEL || rule.model === model.key) &&
        (rule.roles?.some(hasRole) ?? true) &&
        !rule.except_roles.some(hasRole),
    );
  }
}

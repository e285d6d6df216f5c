import type { QueryOperation } from '@wakit/contracts';
import type { Statement } from '../compile/select.js';
import type { Connection, Database, ResultSet } from '../database/database.js';
import { QueryError } from '../errors.js';
import type { QueryLimits } from '../limits.js';
import type { Model, Relation } from '../model/model.js';
import type { Registry } from '../model/registry.js';
import { parseQuery } from '../query/parse.js';
import { Budget } from '../query/vocabulary.js';
import { Access } from '../security/access.js';
import { checkedColumnRules, checkedRowRule } from '../security/check-rules.js';
import type { QueryUser, SecurityProvider } from '../security/provider.js';
import { rowCondition } from '../security/row-rule.js';
import type { QueryCache } from './cache.js';
import type { Collations } from './collations.js';
import { Context, optionsForHooks } from './context.js';
import type { Hooks } from './hooks.js';
import type { Caller } from './types.js';

/** The parts of an engine that every request shares. */
export interface Services {
  readonly database: Database;
  readonly registry: Registry;
  readonly hooks: Hooks;
  readonly limits: QueryLimits;
  readonly collations: Collations;
  readonly security: SecurityProvider | undefined;
  readonly cache: QueryCache | undefined;
  readonly report: (error: unknown) => void;
}

const FLAGS = {
  read: ['canRead', 'canPublicRead'],
  meta: ['canRead', 'canPublicRead'],
  create: ['canCreate', 'canPublicCreate'],
  update: ['canUpdate', 'canPublicUpdate'],
  delete: ['canDelete', 'canPublicDelete'],
} as const;

export const isOperation = (name: unknown): name is QueryOperation =>
  typeof name === 'string' && Object.hasOwn(FLAGS, name);

export const loginRequired = (): QueryError =>
  new QueryError('unauthorized', 'Authentication is required.');

/** One request: who makes it, and what they have been found to be allowed. */
export class Session {
  user: QueryUser | undefined;
  /** The transaction, once a write has begun one. */
  connection: Connection;
  responseHeaders: Record<string, string> | undefined;
  readonly budget: Budget;
  #admitted: Map<string, Access> | undefined;

  constructor(
    readonly services: Services,
    readonly caller: Caller,
  ) {
    this.user = caller.user;
    this.connection = services.database;
    this.budget = new Budget(services.limits);
  }

  select({ sql, fields }: Statement): Promise<ResultSet> {
    return this.connection.select(sql, fields);
  }

  /** Why the model's flags deny the user this operation, if they do. */
  refusal(model: Model, operation: QueryOperation): QueryError | undefined {
    const { definition, info } = model;
    const { security, database } = this.services;
    const [can, canPublic] = FLAGS[operation];
    const isOpen = !security || security.allowAnonymous || definition.securityDisabled;
    if (!this.user && !isOpen && !definition[canPublic]) return loginRequired();
    const writes = can !== 'canRead';
    const code = operation === 'delete' ? 'delete_forbidden' : 'forbidden';
    if (writes && !database.writable) return new QueryError(code, 'The database is read-only.');
    if (definition[can] !== false && !(writes && definition.source)) return undefined;
    return new QueryError(code, `${info.entity} does not allow ${writes ? operation : 'read'}.`);
  }

  /** Checks the model's flags and loads the user's rules for it. */
  async authorise(model: Model, operation: QueryOperation): Promise<Access> {
    const refusal = this.refusal(model, operation);
    if (refusal) throw refusal;
    const { user } = this;
    const { security } = this.services;
    if (!security || model.definition.securityDisabled) return new Access(model, user);
    try {
      const rule = checkedRowRule(await security.rowRule?.(user, model.info));
      if (rule?.has_block)
        throw new QueryError('forbidden', `Access to ${model.info.entity} is denied.`);
      const conditions = rule?.template?.trim() ? [rowCondition(rule.template, model, user)] : [];
      const rules = checkedColumnRules(await security.columnRules?.(user, model.info));
      return new Access(model, user, conditions, rules);
    } catch (cause) {
      if (cause instanceof QueryError) throw cause;
      this.services.report(cause);
      throw new QueryError('forbidden', 'The access rules could not be loaded.', { cause });
    }
  }

  /** Admits the request to a further model or operation, asking `before_handle` once for each. */
  async admit(model: Model, operation: QueryOperation, related = true): Promise<Access> {
    const key = `${operation} ${model.info.key}`;
    let access = this.#admitted?.get(key);
    if (access) return access;
    const context = new Context(this, model.info, operation, related);
    context.options = optionsForHooks();
    await this.services.hooks.run('before_handle', context);
    access = await this.authorise(model, operation);
    if (operation === 'read') {
      await this.services.hooks.run('before_read', context);
      await this.services.hooks.run('before_scan', context);
    }
    // Filters that the hooks added hold here too.
    const { filters, customOperators } = context.options;
    const budget = new Budget(this.services.limits);
    const added = parseQuery({ filters, customOperators }, access, budget).conditions;
    access = access.narrowed([...context.narrowing, ...added]);
    (this.#admitted ??= new Map()).set(key, access);
    return access;
  }

  async follow(parent: Access, relation: Relation, operation: QueryOperation): Promise<Access> {
    return (await this.admit(relation.target, operation)).under(parent, relation);
  }
}

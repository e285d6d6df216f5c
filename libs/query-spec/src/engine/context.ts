import type { QueryOperation, QueryOptions } from '@wakit/contracts';
import type { Connection } from '../database/database.js';
import { misconfigured } from '../errors.js';
import type { ModelInfo } from '../model/definition.js';
import type { Condition } from '../query/query.js';
import { enclosed, Sql } from '../sql.js';
import type { HookContext } from './hooks.js';
import type { Session } from './session.js';

/** Hooks may push onto these lists, which must therefore be there, and not be anyone else's. */
export function optionsForHooks(options: QueryOptions = {}): QueryOptions {
  const copy = <Item>(list: Item[] | undefined): Item[] =>
    Array.isArray(list) ? [...list] : (list ?? []);
  return {
    ...options,
    filters: copy(options.filters),
    customOperators: copy(options.customOperators),
  };
}

export class Context implements HookContext {
  options: QueryOptions = {};
  id: HookContext['id'];
  data: unknown;
  result: unknown;
  error: unknown;
  abort = false;
  abortMessage: string | undefined;
  abortCode: number | undefined;
  /** What hooks have added through `query.where`. */
  readonly narrowing: Condition[] = [];
  readonly #session: Session;

  constructor(
    session: Session,
    readonly model: ModelInfo,
    public operation: QueryOperation,
    readonly related = false,
  ) {
    this.#session = session;
  }

  get user(): HookContext['user'] {
    return this.#session.user;
  }

  set user(user: HookContext['user']) {
    this.#session.user = user;
  }

  get transport(): HookContext['transport'] {
    return this.#session.caller.transport;
  }

  get request(): HookContext['request'] {
    return this.#session.caller.request;
  }

  get schema(): string {
    return this.model.schema;
  }

  get entity(): string {
    return this.model.entity;
  }

  get tableName(): string {
    return this.model.tableName;
  }

  get tx(): Connection {
    return this.#session.connection;
  }

  get query(): HookContext['query'] {
    return {
      where: (condition) => {
        if (!(condition instanceof Sql)) {
          throw misconfigured('query.where was given plain text.', 'Write it as sql`…`.');
        }
        this.narrowing.push({ kind: 'sql', sql: enclosed(condition) });
      },
    };
  }

  get response(): HookContext['response'] {
    return {
      setHeader: (name, value) => {
        (this.#session.responseHeaders ??= {})[name.toLowerCase()] = value;
      },
    };
  }
}

import type { QueryErrorCode } from '@wakit/contracts';
import { isRecord } from '../collections.js';
import type { Database } from '../database/database.js';
import { DatabaseError, misconfigured, QueryError, quoted } from '../errors.js';
import { type QueryLimits, resolveLimits } from '../limits.js';
import type { ModelDefinition } from '../model/definition.js';
import { describeModel } from '../model/metadata.js';
import type { Model } from '../model/model.js';
import { Registry } from '../model/registry.js';
import { sentConditions } from '../query/parse.js';
import { isAbsent } from '../query/shapes.js';
import type { QueryUser, RequestInfo, SecurityProvider } from '../security/provider.js';
import type { QueryCache } from './cache.js';
import { Collations } from './collations.js';
import { Context, optionsForHooks } from './context.js';
import { failureCode, toQueryError } from './failures.js';
import {
  type FunctionCall,
  type FunctionDefinition,
  type FunctionResult,
  FunctionRoute,
} from './function-route.js';
import { type Hook, type HookName, type HookOptions, Hooks } from './hooks.js';
import { prepareRead, read } from './read.js';
import { isOperation, loginRequired, type Services, Session } from './session.js';
import {
  type Change,
  type QueryRequest,
  type QueryResult,
  RawJson,
  type WatchRequest,
} from './types.js';
import { createWatch, type Watch } from './watch.js';
import { write } from './write.js';

export interface QueryEngineOptions {
  /** It stays yours to close. */
  database: Database;
  models: readonly ModelDefinition[];
  /** With this, a request needs a user unless its model is public. */
  security?: SecurityProvider | undefined;
  cache?: QueryCache | undefined;
  limits?: Partial<QueryLimits> | undefined;
  functions?: readonly FunctionDefinition[] | undefined;
  /** Told what clients are not: the causes of server errors. Default: written to stderr. */
  onError?: ((error: unknown) => void) | undefined;
}

export type ChangeListener = (change: Change) => unknown;

/** Runs queries for every transport, under the same hooks and rules. */
export interface QueryEngine {
  readonly limits: Readonly<QueryLimits>;
  /** Whether callers must log in to reach models that are not public. */
  readonly requiresUser: boolean;
  /** Rejects only with a `QueryError`. */
  execute(request: QueryRequest): Promise<QueryResult>;
  /** The security provider's user for a request. Rejects with `unauthorized` if the provider throws. */
  authenticate(request: RequestInfo): Promise<QueryUser | undefined>;
  /** Returns a function that removes the hook. */
  hook(name: HookName, hook: Hook, options?: HookOptions): () => void;
  /** Hears of each written record, after the commit and after `execute` has resolved. */
  onChange(listener: ChangeListener): () => void;
  /** Reports writes made elsewhere: clears the cache and tells the listeners. */
  announce(changes: readonly Change[]): Promise<void>;
  /** Authorises a subscription as a read. */
  watch(request: WatchRequest): Promise<Watch>;
}

/** Beyond its interface, it has what the HTTP dialects need. */
export class Engine implements QueryEngine {
  readonly services: Services;
  readonly functions: readonly FunctionRoute[];
  readonly #listeners = new Set<ChangeListener>();

  constructor({
    database,
    models,
    security,
    cache,
    limits,
    functions = [],
    onError,
  }: QueryEngineOptions) {
    this.services = {
      database,
      security,
      cache,
      registry: new Registry(models, database.dialect),
      hooks: new Hooks(),
      limits: resolveLimits(limits),
      collations: new Collations(database),
      report: onError ?? ((error) => console.error(error)),
    };
    this.functions = functions.map((definition) => new FunctionRoute(definition));
  }

  static from(engine: QueryEngine): Engine {
    if (engine instanceof Engine) return engine;
    throw misconfigured('That is not a query engine.', 'Make one with createQueryEngine.');
  }

  get limits(): QueryLimits {
    return this.services.limits;
  }

  get requiresUser(): boolean {
    const { security } = this.services;
    return security !== undefined && !security.allowAnonymous;
  }

  async execute(request: QueryRequest): Promise<QueryResult> {
    const session = new Session(this.services, request);
    const result = await this.run(session, this.resolve(request), request);
    return result.data instanceof RawJson
      ? { ...result, data: JSON.parse(result.data.text) }
      : result;
  }

  /** Callers who must log in first are not told which models exist. */
  resolve({ schema, entity, user }: WatchRequest): Model {
    if (typeof entity !== 'string' || typeof (schema ?? '') !== 'string') {
      throw new QueryError('invalid_request', 'The schema and the entity must be strings.');
    }
    const { registry } = this.services;
    if (this.requiresUser && !user && !registry.find(schema, entity)) throw loginRequired();
    return registry.resolve(schema, entity);
  }

  /** As `execute`, but a page's data may be a {@link RawJson}. */
  async run(
    session: Session,
    model: Model,
    request: Omit<QueryRequest, 'entity'>,
  ): Promise<QueryResult> {
    const context = this.#contextOf(session, model, request);
    try {
      const { hooks } = this.services;
      const sent = hooks.isEmpty ? undefined : sentConditions(context.options);
      if (sent) await hooks.run('before_handle', context);
      const access = await session.authorise(model, context.operation);
      if (context.operation === 'meta')
        return { data: describeModel(model), model: model.info, ignoredKeys: [] };
      if (context.operation === 'read') {
        const { data, metadata } = await read(session, access, context, sent);
        return { data, metadata, model: model.info, ignoredKeys: [] };
      }
      const { data, changes, ignoredKeys } = await write(
        session,
        access,
        context,
        sent ?? sentConditions(context.options),
      );
      await this.announce(changes);
      return { data, model: model.info, ignoredKeys };
    } catch (error) {
      const tableIsFromUrl = model.info.schema !== '' && !model.definition.schema;
      if (tableIsFromUrl && error instanceof DatabaseError && error.code === 'DATABASE_NO_TABLE') {
        throw this.services.registry.notFound(model.info.key);
      }
      throw this.refusal(error, failureCode(context.operation));
    }
  }

  async callFunction(
    session: Session,
    route: FunctionRoute,
    call: FunctionCall,
  ): Promise<FunctionResult> {
    const result = await route.call(session, call);
    if (route.method !== 'GET') await this.announce([]);
    return result;
  }

  async watch(request: WatchRequest): Promise<Watch> {
    const model = this.resolve(request);
    const session = new Session(this.services, request);
    const context = this.#contextOf(session, model, {
      operation: 'read',
      options: request.options,
    });
    try {
      const sent = sentConditions(context.options);
      await this.services.hooks.run('before_handle', context);
      const access = await session.authorise(model, 'read');
      return await createWatch(
        this.services,
        access,
        await prepareRead(session, access, context, sent),
      );
    } catch (error) {
      throw this.refusal(error, 'query_error');
    }
  }

  async authenticate(request: RequestInfo): Promise<QueryUser | undefined> {
    try {
      return (await this.services.security?.authenticate?.(request)) ?? undefined;
    } catch (cause) {
      if (cause instanceof QueryError) throw cause;
      throw new QueryError('unauthorized', 'Authentication failed.', { cause });
    }
  }

  hook(name: HookName, hook: Hook, options?: HookOptions): () => void {
    return this.services.hooks.add(name, hook, options);
  }

  onChange(listener: ChangeListener): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async announce(changes: readonly Change[]): Promise<void> {
    const { cache, report } = this.services;
    await cache?.clear().catch(report);
    if (this.#listeners.size === 0 || changes.length === 0) return;
    // Later, so that the writer's response goes out first.
    setImmediate(() => {
      for (const change of changes) {
        for (const listener of this.#listeners) (async () => listener(change))().catch(report);
      }
    });
  }

  /** The error for the client. If the server is at fault, the cause is reported. */
  refusal(error: unknown, code: QueryErrorCode): QueryError {
    const refusal = toQueryError(error, code);
    const isOurs = refusal.status >= 500 || refusal.code.endsWith('_failed');
    if (isOurs) this.services.report(refusal.cause ?? refusal);
    return refusal;
  }

  #contextOf(session: Session, model: Model, request: Omit<QueryRequest, 'entity'>): Context {
    const { operation, options, id, data } = request;
    if (!isOperation(operation)) {
      const remedy = 'Use read, create, update, delete or meta.';
      throw new QueryError('invalid_operation', `${quoted(operation)} is not an operation.`, {
        remedy,
      });
    }
    if (!isAbsent(options) && !isRecord(options)) {
      throw new QueryError('invalid_request', 'The options must be an object.');
    }
    const context = new Context(session, model.info, operation);
    context.options = this.services.hooks.isEmpty
      ? (options ?? {})
      : optionsForHooks(options ?? {});
    context.id = id;
    context.data = data;
    return context;
  }
}

export function createQueryEngine(options: QueryEngineOptions): QueryEngine {
  return new Engine(options);
}

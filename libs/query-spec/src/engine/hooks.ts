import {
  errorCode,
  errorMessage,
  type QueryErrorCode,
  type QueryOperation,
  type QueryOptions,
  type RecordId,
  WakitError,
} from '@wakit/contracts';
import type { Connection } from '../database/database.js';
import { DatabaseError, misconfigured, QueryError } from '../errors.js';
import type { ModelInfo } from '../model/definition.js';
import type { Awaitable, QueryUser, RequestInfo } from '../security/provider.js';
import type { Sql } from '../sql.js';
import type { TransportContext } from './types.js';

const MODEL_HOOKS = [
  'before_handle',
  'before_read',
  'before_create',
  'before_update',
  'before_delete',
  'before_scan',
  'after_read',
  'after_create',
  'after_update',
  'after_delete',
] as const;

const FUNCTION_HOOKS = [
  'before_query',
  'before_query_list',
  'before_sql_exec',
  'after_sql_exec',
  'after_query',
  'after_query_list',
  'before_response',
] as const;

export type HookName = (typeof MODEL_HOOKS)[number] | (typeof FUNCTION_HOOKS)[number];

/** Changes to `options`, `data` and `result` take effect; in `before_handle`, so do `user` and `id`. */
export interface HookContext {
  user: QueryUser | undefined;
  readonly transport: TransportContext | undefined;
  readonly request: RequestInfo | undefined;
  readonly model: ModelInfo;
  readonly schema: string;
  /** For a function route, its path. */
  readonly entity: string;
  readonly tableName: string;
  /** The model was reached through a preload or a nested write. */
  readonly related: boolean;
  operation: QueryOperation;
  options: QueryOptions;
  id: RecordId | RecordId[] | undefined;
  /** In a write's own hooks, one record. For a function route, its variables. */
  data: unknown;
  result: unknown;
  /** Setting it stops the request, as throwing it would. */
  error: unknown;
  readonly query: {
    /** Narrows the rows that the request can reach, as a row rule does. */
    where(condition: Sql): void;
  };
  /** The transaction in a write's hooks, and otherwise the database. */
  readonly tx: Connection;
  /** Has an effect over HTTP only. */
  readonly response: { setHeader(name: string, value: string): void };
  abort: boolean;
  abortMessage: string | undefined;
  /** An HTTP status. Default: 401 in `before_handle`, and otherwise 400. */
  abortCode: number | undefined;
}

export type Hook = (context: HookContext) => Awaitable<unknown>;

export interface HookOptions {
  /** Runs the hook for one model only: `books`, or `lib.books`. */
  entity?: string;
}

interface Registered extends HookOptions {
  hook: Hook;
}

const STATUS_CODES = new Map<number, QueryErrorCode>([
  [401, 'unauthorized'],
  [403, 'forbidden'],
]);

const usualStatus = (name: HookName): number => (name === 'before_handle' ? 401 : 400);

function aborted(name: HookName, { abortCode, abortMessage }: HookContext): QueryError {
  const status = abortCode ?? usualStatus(name);
  const isFunction = (FUNCTION_HOOKS as readonly string[]).includes(name);
  const code = STATUS_CODES.get(status) ?? (isFunction ? 'operation_aborted' : 'hook_error');
  return new QueryError(code, abortMessage ?? 'The request was refused.', { status });
}

function failed(name: HookName, cause: unknown): Error {
  if (cause instanceof QueryError || cause instanceof DatabaseError) return cause;
  // An error with a code of its own is a driver's or the system's, and its words are not for clients.
  const isInternal = errorCode(cause) !== undefined && !(cause instanceof WakitError);
  if (name.startsWith('after_') || isInternal) {
    return new QueryError('hook_error', `The ${name} hook failed.`, { status: 500, cause });
  }
  const status = usualStatus(name);
  return new QueryError(STATUS_CODES.get(status) ?? 'hook_error', errorMessage(cause), {
    status,
    cause,
  });
}

const applies = ({ entity }: Registered, model: ModelInfo): boolean =>
  entity === undefined || entity === model.entity || entity === model.key;

export class Hooks {
  readonly #hooks = new Map<HookName, readonly Registered[]>();

  get isEmpty(): boolean {
    return this.#hooks.size === 0;
  }

  add(name: HookName, hook: Hook, options: HookOptions = {}): () => void {
    const names: readonly string[] = [...MODEL_HOOKS, ...FUNCTION_HOOKS];
    if (!names.includes(name))
      throw misconfigured(`There is no hook "${name}".`, `Use ${names.join(', ')}.`);
    const registered = { ...options, hook };
    this.#hooks.set(name, [...(this.#hooks.get(name) ?? []), registered]);
    return () => {
      const others = (this.#hooks.get(name) ?? []).filter((other) => other !== registered);
      if (others.length > 0) this.#hooks.set(name, others);
      else this.#hooks.delete(name);
    };
  }

  has(name: HookName, model: ModelInfo): boolean {
    return this.#hooks.get(name)?.some((registered) => applies(registered, model)) ?? false;
  }

  /** Gives no promise if there is nothing to run. */
  run(name: HookName, context: HookContext): Promise<void> | undefined {
    const hooks = this.#hooks.get(name);
    return hooks && this.#runAll(name, hooks, context);
  }

  async #runAll(name: HookName, hooks: readonly Registered[], context: HookContext): Promise<void> {
    for (const registered of hooks) {
      if (!applies(registered, context.model)) continue;
      try {
        await registered.hook(context);
      } catch (error) {
        throw failed(name, error);
      }
      if (context.error !== undefined) throw failed(name, context.error);
      if (context.abort) throw aborted(name, context);
    }
  }
}

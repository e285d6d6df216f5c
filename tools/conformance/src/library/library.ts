import type { QueryRow } from '@wakit/contracts';
import {
  type ColumnRule,
  createQueryEngine,
  type Database,
  type Dialect,
  type Hook,
  type HookName,
  type QueryEngine,
  type RowRule,
  type SecurityProvider,
} from '@wakit/query-spec';
import { afterAll, afterEach, beforeAll, onTestFinished } from 'vitest';
import type { Answer, Call, Envelope, Transport } from '../transport.js';
import { openLibrary, refill } from './databases.js';
import { libraryModels } from './models.js';

export const MAX_PAGE_SIZE = 15;

const USER_IDS = new Map<string, string | number>([
  ['ann', 1],
  ['bob', 2],
  ['mallory', "1' OR '1' = '1"],
]);

type Rest = Omit<Call, 'operation' | 'entity'>;

export type Connect = (engine: QueryEngine) => Promise<Transport>;

/**
 * A small library behind one transport. Calls go to the schema `lib` as Ann, unless they say
 * otherwise. Rows, rules and hooks are put back after each test.
 */
export class Library {
  /** By entity. A function stands in for the provider, so that it can fail. */
  rowRules: Record<string, RowRule | (() => never)> = {};
  columnRules: Record<string, ColumnRule[] | (() => never)> = {};
  /** What the engine has told the server's log. */
  reported: unknown[] = [];
  database!: Database;
  engine!: QueryEngine;
  #transport!: Transport;
  #isChanged = false;

  constructor(
    readonly dialect: Dialect,
    readonly envelope: Envelope,
    connect: Connect,
  ) {
    beforeAll(async () => {
      this.database = await openLibrary(dialect);
      this.engine = createQueryEngine({
        database: this.database,
        models: libraryModels(dialect),
        security: this.#security(),
        limits: { maxPageSize: MAX_PAGE_SIZE },
        onError: (error) => this.reported.push(error),
      });
      this.#transport = await connect(this.engine);
    });
    afterEach(() => this.reset());
    afterAll(async () => {
      await this.#transport.close();
      await this.database.close();
    });
  }

  async reset(): Promise<void> {
    [this.rowRules, this.columnRules, this.reported] = [{}, {}, []];
    if (this.#isChanged) await refill(this.database);
    this.#isChanged = false;
  }

  /** For a test that writes without `send`. */
  willChange(): void {
    this.#isChanged = true;
  }

  hook(name: HookName, hook: Hook, entity?: string): void {
    onTestFinished(this.engine.hook(name, hook, { entity }));
  }

  send(operation: string, entity: string, rest: Rest = {}): Promise<Answer> {
    if (operation !== 'read') this.willChange();
    return this.#transport.send({ token: 'ann', schema: 'lib', operation, entity, ...rest });
  }

  /** The data of a call that must succeed. */
  async data<Data = QueryRow>(operation: string, entity: string, rest?: Rest): Promise<Data> {
    const answer = await this.send(operation, entity, rest);
    if (answer.ok) return answer.data as Data;
    throw new Error(`The ${operation} failed: ${answer.message}`, { cause: this.reported[0] });
  }

  /** `ok`, or the status and code as HTTP has them: `404 not_found`. */
  async outcome(operation: string, entity: string, rest?: Rest): Promise<string> {
    const { ok, status, code, details } = await this.send(operation, entity, rest);
    return ok ? 'ok' : `${details?.status ?? status} ${details?.code ?? code}`;
  }

  rows(entity: string, options?: object, token = 'ann'): Promise<QueryRow[]> {
    return this.data('read', entity, { options, token });
  }

  async ids(entity: string, options?: object, token?: string): Promise<unknown[]> {
    return (await this.rows(entity, options, token)).map(({ id }) => id);
  }

  /** The rows as they are stored, whatever the rules and hooks. */
  async stored(entity: string): Promise<QueryRow[]> {
    const models = libraryModels(this.dialect);
    const engine = createQueryEngine({ database: this.database, models });
    return (await engine.execute({ operation: 'read', entity })).data as QueryRow[];
  }

  #security(): SecurityProvider {
    const resolved = <Rule>(rule: Rule | (() => never)): Rule =>
      typeof rule === 'function' ? (rule as () => never)() : rule;
    return {
      authenticate({ headers }) {
        const name = String(headers.authorization).replace('Bearer ', '');
        const id = USER_IDS.get(name);
        return id === undefined ? undefined : { user_id: id, user_name: name };
      },
      rowRule: (_user, { entity }) => resolved(this.rowRules[entity]),
      columnRules: (_user, { entity }) => resolved(this.columnRules[entity]),
    };
  }
}

/** Options with one filter. */
export function where(column: string, operator: string, value?: unknown): { filters: object[] } {
  return { filters: [{ column, operator, value }] };
}

/** Options with one condition in the expression grammar. */
export function whereSql(sql: string): { customOperators: object[] } {
  return { customOperators: [{ sql }] };
}

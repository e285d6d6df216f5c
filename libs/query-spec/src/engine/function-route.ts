import type { PageMetadata, QueryOptions } from '@wakit/contracts';
import { isRecord } from '../collections.js';
import type { Field } from '../database/database.js';
import { DatabaseError, misconfigured, QueryError } from '../errors.js';
import type { ColumnType, ModelInfo } from '../model/definition.js';
import { Model } from '../model/model.js';
import { parseQuery, sentConditions } from '../query/parse.js';
import { Access } from '../security/access.js';
import { type Sql, sql } from '../sql.js';
import { fillTemplate } from '../template.js';
import { Context, optionsForHooks } from './context.js';
import { toQueryError } from './failures.js';
import { Pager } from './page.js';
import { loginRequired, type Session } from './session.js';

/** A route that runs server-written SQL. Row and column rules do not apply to it. */
export interface FunctionDefinition {
  /** Such as `/reports/:year`. */
  path: string;
  /** Default: GET. */
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** With `[name]` placeholders, which are bound. */
  sql: string;
  returns: 'list' | 'single';
  /** Needs no login. */
  public?: boolean;
  description?: string;
}

export interface FunctionCall {
  /** From the path, the query and `x-` headers, by lower-case name. */
  variables: Record<string, string>;
  body: string;
  /** A list's options, which depend on its columns. */
  options(model: Model): QueryOptions;
}

export interface FunctionResult {
  data: unknown;
  model: Model | undefined;
  metadata?: PageMetadata;
}

const DEFAULT_LIMIT = 20;
const ROOT_COLUMN = 'root_as_data';

/** Not after a word or a bracket, where it would be a subscript. */
const PLACEHOLDER = /(?<![\w)\]])\[([A-Za-z_][\w-]*)\]/g;
const PLACEHOLDER_IN_TEXT = /\[([A-Za-z_][\w-]*)\]/g;

function builtIns(
  { user, caller }: Session,
  variables: unknown,
  body: string,
): Record<string, unknown> {
  const { method = 'GET', url = '' } = caller.request ?? {};
  const identity = { rid_user: user?.user_id, user: user?.user_name, method };
  return {
    ...identity,
    rid_session: /^\d{1,15}$/.test(user?.session_id ?? '') ? Number(user?.session_id) : undefined,
    id_session: user?.session_id,
    post_body: body || undefined,
    json_variables: JSON.stringify(variables),
    p_meta_default: JSON.stringify({ ...identity, url: url.split('?')[0], variables }),
  };
}

/** A URL holds only text, and to SQLite any text is greater than a number such as `count(*)`. */
function numeric(value: unknown): unknown {
  const isPlain = typeof value === 'string' && /^-?[\d.]{1,15}$/.test(value);
  return isPlain && String(Number(value)) === value ? Number(value) : value;
}

function rootData(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

export class FunctionRoute {
  readonly method: string;
  /** The names that its SQL uses, in lower case. */
  readonly placeholders: ReadonlySet<string>;
  readonly #info: ModelInfo;
  #fields: Field[] | undefined;

  constructor(readonly definition: FunctionDefinition) {
    const { path, method = 'GET', returns } = definition;
    if (!/^(\/(:\w+|[\w.~-]+))+$/.test(path) || (returns !== 'list' && returns !== 'single')) {
      throw misconfigured(
        `The function route ${path} is not valid.`,
        'Give it a path like /reports/:year, and say whether it returns a "list" or a "single" row.',
      );
    }
    this.method = method;
    this.#info = { key: path, schema: '', entity: path, tableName: '', primaryKey: [] };
    const names = [...definition.sql.matchAll(PLACEHOLDER_IN_TEXT)].map(([, name]) =>
      name!.toLowerCase(),
    );
    this.placeholders = new Set(names);
  }

  async call(session: Session, call: FunctionCall): Promise<FunctionResult> {
    const { hooks, security } = session.services;
    const context = new Context(session, this.#info, 'read');
    context.data = call.variables;
    await hooks.run('before_handle', context);
    if (security && !security.allowAnonymous && !this.definition.public && !session.user)
      throw loginRequired();
    const isList = this.definition.returns === 'list';
    const model = isList ? await this.#failing(this.#model(session)) : undefined;
    context.options = optionsForHooks(model && call.options(model));
    const sent = sentConditions(context.options);

    await hooks.run(isList ? 'before_query_list' : 'before_query', context);
    await hooks.run('before_sql_exec', context);
    const statement = this.#fill(session, context.data, call.body);
    const metadata = await this.#failing(
      model
        ? this.#list(
            session,
            context,
            new Model(model.definition, model.dialect, { from: statement }),
            sent,
          )
        : this.#single(session, context, statement),
    );
    await hooks.run('after_sql_exec', context);
    await hooks.run(isList ? 'after_query_list' : 'after_query', context);
    await hooks.run('before_response', context);
    return { data: context.result, model, metadata };
  }

  #fill(session: Session, variables: unknown, body: string): Sql {
    const { dialect } = session.services.database;
    const fixed = builtIns(session, variables, body);
    const given = new Map(Object.entries(isRecord(variables) ? variables : {}));
    const valueOf = (placeholder: string): unknown => {
      const name = placeholder.toLowerCase();
      if (Object.hasOwn(fixed, name)) return fixed[name] ?? null;
      return given.get(name) ?? given.get(`p-${name}`) ?? given.get(`x-${name}`) ?? null;
    };
    return fillTemplate(this.definition.sql, {
      pattern: PLACEHOLDER,
      patternInText: PLACEHOLDER_IN_TEXT,
      code: (name) => sql`${dialect === 'sqlite' ? numeric(valueOf(name)) : valueOf(name)}`,
      text: (name) => `${(valueOf(name) as string | number | null) ?? ''}`,
    });
  }

  /** A list's columns, which the database is asked for once. */
  async #model(session: Session): Promise<Model> {
    const { database } = session.services;
    const blank = fillTemplate(this.definition.sql, {
      pattern: PLACEHOLDER,
      patternInText: PLACEHOLDER_IN_TEXT,
      code: () => sql`${null}`,
      text: () => null,
    });
    this.#fields ??= await database.describe(blank);
    const columns = this.#fields.map(({ name, type, scale }) => ({
      name,
      type: type as ColumnType,
      ...(scale !== undefined && { sqlType: `decimal(38,${scale})` }),
    }));
    return new Model({ name: 'result', columns }, database.dialect);
  }

  async #list(
    session: Session,
    context: Context,
    model: Model,
    sent: ReadonlySet<unknown>,
  ): Promise<PageMetadata> {
    const access = new Access(model, session.user, context.narrowing);
    const options = { ...context.options, limit: context.options.limit ?? DEFAULT_LIMIT };
    const query = parseQuery(options, access, session.budget, sent);
    const pager = new Pager(session, access, query, query.selection);
    const { rows, metadata } = await pager.list(options, () =>
      this.#failing(pager.count(), 'count_failed'),
    );
    context.result = rows.rows();
    return metadata;
  }

  async #single(session: Session, context: Context, statement: Sql): Promise<undefined> {
    const [row = {}] = await session.connection.query(statement);
    context.result = ROOT_COLUMN in row ? rootData(row[ROOT_COLUMN]) : row;
    return undefined;
  }

  async #failing<Result>(
    running: Promise<Result>,
    code: 'query_failed' | 'count_failed' = 'query_failed',
  ): Promise<Result> {
    try {
      return await running;
    } catch (cause) {
      if (!(cause instanceof DatabaseError) || cause.code === 'DATABASE_TIMEOUT') throw cause;
      const { message } = toQueryError(cause, code);
      throw new QueryError(code, message, { cause });
    }
  }
}

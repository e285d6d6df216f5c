import type { QueryBody, QueryRow, RecordId, TableMetadata } from '@wakit/contracts';
import { QueryClientError } from './errors.js';
import type { Exactly, Query, Shape } from './query.js';
import type { Changes, ColumnName, Selected } from './rows.js';
import type { Address, Answer, Transport } from './transport.js';
import { toJson, wireOptions } from './wire-options.js';

export interface TableOptions<Row> {
  schema?: string;
  /** Spares `iterate` a request for the table's metadata. */
  primaryKey?: ColumnName<Row> | readonly ColumnName<Row>[];
}

export interface CallOptions {
  signal?: AbortSignal;
}

export interface Page<Row> {
  rows: Row[];
  /** Matches before paging, or -1 if the count was skipped. */
  total: number;
  /** The server's page size cut this page short of what was asked for. */
  capped: boolean;
}

export interface Located<Row> {
  row: Row;
  /** Counted from 1. */
  rowNumber: number;
  total: number;
}

type Walk<Row> = Omit<Query<Row>, 'before' | 'distinct'>;

export interface Client {
  table<Row = QueryRow>(entity: string, options?: TableOptions<Row>): Table<Row>;
}

/** One model of the server. Every method rejects with a `QueryClientError`, or an abort's reason. */
export class Table<Row = QueryRow> {
  protected readonly address: Address;
  readonly #transport: Transport;
  #primaryKey: string[] | undefined;

  constructor(transport: Transport, entity: string, options: TableOptions<Row> = {}) {
    this.#transport = transport;
    this.address = { schema: options.schema, entity };
    this.#primaryKey = options.primaryKey && [options.primaryKey].flat();
  }

  async list<const Q extends Query<Row> = object>(
    query?: Exactly<Q, Query<Row>>,
    call?: CallOptions,
  ): Promise<Page<Selected<Row, Q>>> {
    return (await this.#page(query ?? {}, call)) as Page<Selected<Row, Q>>;
  }

  /** Rejects with `not_found` if there is no such row. */
  async get<const Q extends Shape<Row> = object>(
    id: RecordId,
    shape?: Exactly<Q, Shape<Row>>,
    call?: CallOptions,
  ): Promise<Selected<Row, Q>> {
    return this.#data(
      { operation: 'read', id: given(id), options: wireOptions(shape ?? {}) },
      call,
    );
  }

  /** A row, with its place among the query's results. */
  async locate<const Q extends Query<Row> = object>(
    id: RecordId,
    query?: Exactly<Q, Query<Row>>,
    call?: CallOptions,
  ): Promise<Located<Selected<Row, Q>>> {
    const options = { ...wireOptions(query ?? {}), fetch_row_number: given(id) };
    const { data, metadata } = await this.#send({ operation: 'read', options }, call);
    const { row_number: rowNumber = -1, total = -1, filtered = total } = metadata ?? {};
    return { row: data as Selected<Row, Q>, rowNumber, total: filtered };
  }

  /** Walks all of the query's rows by cursor, fetching a page only when it is needed. */
  async *iterate<const Q extends Walk<Row> = object>(
    query?: Exactly<Q, Walk<Row>>,
    { pageSize = 500, ...call }: CallOptions & { pageSize?: number } = {},
  ): AsyncGenerator<Selected<Row, Q>, void> {
    const key = await this.#keyColumns(call);
    const { columns, omitColumns, limit, ...rest } = (query ?? {}) as Query<QueryRow>;
    const unwanted = key.filter(
      (name) => (columns?.length && !columns.includes(name)) || omitColumns?.includes(name),
    );
    const next: Query<QueryRow> = {
      ...rest,
      columns: columns?.length ? [...new Set([...columns, ...key])] : undefined,
      omitColumns: omitColumns?.filter((name) => !key.includes(name)),
      skipCount: true,
    };
    for (let left = limit || Infinity; left > 0;) {
      next.limit = Math.min(Math.max(pageSize, 1), left);
      const { rows, capped } = await this.#page(next, call);
      const last = rows.at(-1);
      if (!last) return;
      next.after = nextCursor(last, key, next.after);
      next.offset = undefined;
      left = rows.length < next.limit && !capped ? 0 : left - rows.length;
      for (const row of rows) {
        for (const name of unwanted) delete row[name];
        yield row as Selected<Row, Q>;
      }
    }
  }

  create(row: Changes<Row>, call?: CallOptions): Promise<Selected<Row>> {
    return this.#data({ operation: 'create', data: row }, call);
  }

  /** All or none, as is every write. */
  createMany(rows: readonly Changes<Row>[], call?: CallOptions): Promise<Selected<Row>[]> {
    return this.#many({ operation: 'create', data: rows }, call);
  }

  /** Columns that are left out stay as they are. */
  async update(id: RecordId, changes: Changes<Row>, call?: CallOptions): Promise<Selected<Row>> {
    return this.#data({ operation: 'update', id: given(id), data: changes }, call);
  }

  /** Each row holds its key. Rows that do not exist are skipped. */
  updateMany(rows: readonly Changes<Row>[], call?: CallOptions): Promise<Selected<Row>[]> {
    return this.#many({ operation: 'update', data: rows }, call);
  }

  async delete(id: RecordId, call?: CallOptions): Promise<void> {
    await this.#send({ operation: 'delete', id: given(id) }, call);
  }

  /** Gives the number of rows that were there to delete. */
  async deleteMany(ids: readonly RecordId[], call?: CallOptions): Promise<number> {
    if (ids.length === 0) return 0;
    const { data, metadata } = await this.#send({ operation: 'delete', data: ids }, call);
    return metadata?.count ?? Number((data as { deleted: number }).deleted);
  }

  meta(call?: CallOptions): Promise<TableMetadata> {
    return this.#data({ operation: 'meta' }, call);
  }

  #send(body: QueryBody, call?: CallOptions): Promise<Answer> {
    return this.#transport(this.address, body, call?.signal);
  }

  async #data<Data>(body: QueryBody, call?: CallOptions): Promise<Data> {
    return (await this.#send(body, call)).data as Data;
  }

  async #many<Item>(
    body: QueryBody & { data: readonly unknown[] },
    call?: CallOptions,
  ): Promise<Item[]> {
    return body.data.length === 0 ? [] : ([await this.#data(body, call)].flat() as Item[]);
  }

  async #page(query: object, call?: CallOptions): Promise<Page<QueryRow>> {
    const body: QueryBody = { operation: 'read', options: wireOptions(query) };
    const { data, metadata } = await this.#send(body, call);
    return { rows: data as QueryRow[], total: metadata?.total ?? -1, capped: !!metadata?.capped };
  }

  async #keyColumns(call: CallOptions): Promise<string[]> {
    this.#primaryKey ??= (await this.meta(call)).columns
      .filter((column) => column.is_primary)
      .map((column) => column.name);
    return this.#primaryKey;
  }
}

/** Without its id, a request for one row would address the whole table. */
function given(id: RecordId | null | undefined): RecordId {
  if (id !== undefined && id !== null && id !== '') return id;
  throw new QueryClientError('INVALID_QUERY', 'The id is missing.', {
    remedy: "Give the row's primary key.",
  });
}

function nextCursor(row: QueryRow, key: string[], previous: RecordId | undefined): RecordId {
  const values = key.map((name) => row[name]);
  const cursor = (
    key.length === 1 ? values[0] : Object.fromEntries(key.map((name) => [name, row[name]]))
  ) as RecordId;
  const usable = key.length > 0 && !values.includes(undefined) && !values.includes(null);
  if (usable && toJson(cursor) !== toJson(previous)) return cursor;
  throw new QueryClientError('INVALID_QUERY', 'These rows have no key that can be a cursor.', {
    remedy: 'Check the primaryKey option, or page with list() and offset.',
  });
}

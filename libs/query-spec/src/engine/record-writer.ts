import type { QueryOperation, QueryOptions, QueryRow, RecordId } from '@wakit/contracts';
import { allConditions } from '../compile/conditions.js';
import { probeRow } from '../compile/probes.js';
import type { Statement } from '../compile/select.js';
import { deleteRows, insertRow, selectStored, updateRow } from '../compile/writes.js';
import { QueryError, recordNotFound } from '../errors.js';
import type { Column, Model } from '../model/model.js';
import { idText, matching } from '../query/keys.js';
import { parseQuery } from '../query/parse.js';
import type { Condition } from '../query/query.js';
import { Budget } from '../query/vocabulary.js';
import type { Access } from '../security/access.js';
import { storedValue } from '../values/convert.js';
import { Context, optionsForHooks } from './context.js';
import { failureCode, namingColumns } from './failures.js';
import { NestedWrites } from './nested.js';
import { assertKeyUsable } from './page.js';
import { addGenerated, asRecord, clientRecord, invalidData, splitRecord } from './record.js';
import type { Session } from './session.js';
import type { Change, WriteOperation } from './types.js';

/** One record to write, and where it stands in the request. */
export interface Task {
  readonly access: Access;
  readonly record: QueryRow;
  /** 0 for a record of the request's own model. */
  readonly depth: number;
  /** Columns that the parent decides. */
  readonly assigned?: QueryRow;
  /** What makes a row the parent's own. */
  readonly belongs?: readonly Condition[];
  /** A missing row is passed over, rather than an error. */
  readonly optional?: boolean;
  /** A soft delete is meant to take the row out of sight. */
  readonly mayLeaveScope?: boolean;
  readonly options?: QueryOptions;
}

export interface Written {
  /** The whole row. */
  readonly stored: QueryRow;
  /** What the client is sent. */
  readonly shown: unknown;
}

const outOfReach = (model: Model): QueryError =>
  new QueryError(
    'forbidden',
    `The record would be outside the rows of ${model.info.entity} that you may write.`,
  );

/** Writes single records inside the session's transaction, each with its hooks and rules. */
export class RecordWriter {
  readonly changes: Change[] = [];
  readonly ignored = new Set<string>();
  #count = 0;

  constructor(
    readonly session: Session,
    /** The request's own conditions: see `sentConditions`. */
    private readonly sent: ReadonlySet<unknown>,
    /** A failure is named after the request's operation, also in a nested record. */
    private readonly requested: QueryOperation,
  ) {}

  async find(
    model: Model,
    conditions: readonly Condition[],
    lock = false,
  ): Promise<QueryRow | undefined> {
    return this.#first(selectStored(model, conditions, lock));
  }

  async create(task: Task): Promise<Written> {
    const { model } = task.access;
    const context = await this.#begin(task, 'create');
    const { scope } = await this.#scan(task, context);
    const { values, related } = splitRecord(
      asRecord(context.data, 'The data'),
      model,
      this.ignored,
    );
    const nested = new NestedWrites(this, task, related, 'create');
    this.#assign(values, model, { ...(await nested.beforeRow()), ...task.assigned });
    addGenerated(values, model, 'onCreate');
    const inserted = await this.#store(model, insertRow(model, values));
    if (!inserted)
      throw new QueryError('create_error', 'The database declined the record.', { status: 409 });
    const change = this.#record(model, 'create', null, inserted);
    await nested.afterRow(inserted);
    change.new = await this.#reread(model, inserted, scope);
    return this.#finish(task, context, change.new, nested.shown);
  }

  async update(task: Task, key: QueryRow): Promise<Written | undefined> {
    return this.#update(task, key, await this.#begin(task, 'update', key));
  }

  async delete(task: Task, key: QueryRow): Promise<Written | undefined> {
    const { model } = task.access;
    const context = await this.#begin(task, 'delete', key);
    // A hook may turn a delete into an update, to delete softly.
    if (context.operation === 'update') {
      await this.session.services.hooks.run('before_update', context);
      return this.#update({ ...task, mayLeaveScope: true }, key, context);
    }
    const { old } = await this.#target(task, key, context);
    if (!old) return undefined;
    const relations = Object.entries(asRecord(context.data, 'The data')).filter(([name]) =>
      model.relation(name),
    );
    const { related } = splitRecord(Object.fromEntries(relations), model, this.ignored);
    const nested = new NestedWrites(this, task, related, 'delete', old);
    await nested.writeChildren(old);
    await nested.beforeRow();
    await this.session.select(deleteRows(model, [matching(model.primaryKey, old)]));
    this.#record(model, 'delete', old, null);
    await nested.deleteReleased();
    return this.#finish(task, context, old, {});
  }

  /** Deletes rows of a join table, which need have no key. */
  async unlink(task: Task, pair: Condition): Promise<void> {
    const { model } = task.access;
    const context = await this.#begin(task, 'delete');
    if (context.operation === 'update') {
      const old = await this.find(model, [pair]);
      if (!old || model.primaryKey.length === 0) throw recordNotFound();
      return void (await this.#update({ ...task, mayLeaveScope: true }, old, context));
    }
    const { scope } = await this.#scan(task, context);
    const removed = (await this.session.select(deleteRows(model, [...scope, pair]))).rows();
    if (removed.length === 0) throw recordNotFound();
    for (const old of removed) {
      this.#record(model, 'delete', old, null);
      await this.#finish(task, context, old, {});
    }
  }

  async #update(task: Task, key: QueryRow, context: Context): Promise<Written | undefined> {
    const { model } = task.access;
    const { old, scope } = await this.#target(task, key, context);
    if (!old) return undefined;
    const data = asRecord(context.data, 'The data');
    const { values, related } = splitRecord(data, model, this.ignored);
    const nested = new NestedWrites(this, task, related, 'update', old);
    this.#assign(values, model, { ...(await nested.beforeRow()), ...task.assigned });
    // The key says which row; it is never changed.
    for (const column of model.primaryKey) {
      const differs =
        values.has(column) &&
        String(values.get(column)) !== String(storedValue(old[column.name], column));
      if (differs) this.ignored.add(column.name);
      values.delete(column);
    }
    let change: Change | undefined;
    if (values.size > 0) {
      addGenerated(values, model, 'onUpdate');
      const updated = await this.#store(
        model,
        updateRow(model, values, matching(model.primaryKey, old)),
      );
      change = this.#record(model, 'update', old, updated ?? old);
    }
    await nested.afterRow(change?.new ?? old);
    const stored = await this.#reread(model, old, task.mayLeaveScope ? [] : scope);
    if (change) change.new = stored;
    return this.#finish(task, context, stored, nested.shown);
  }

  async #begin(task: Task, operation: WriteOperation, key?: QueryRow): Promise<Context> {
    const { maxWriteDepth, maxWriteRecords } = this.session.services.limits;
    if (task.depth > maxWriteDepth)
      throw invalidData(`Records may nest at most ${maxWriteDepth} deep.`);
    if (++this.#count > maxWriteRecords) {
      throw invalidData(
        `A request may write at most ${maxWriteRecords} records.`,
        'Send them in batches.',
      );
    }
    const { access, record, assigned, depth } = task;
    const context = new Context(this.session, access.model.info, operation, depth > 0);
    const parts = Object.values(key ?? {});
    context.id = (parts.length === 1 ? parts[0] : key) as RecordId | undefined;
    context.data = { ...clientRecord(record, access, operation, this.ignored), ...assigned };
    context.options = optionsForHooks(task.options);
    await this.session.services.hooks.run(`before_${operation}`, context);
    return context;
  }

  /** The rules that the row must pass before and after, and the filters that it must pass before. */
  async #scan(
    task: Task,
    context: Context,
  ): Promise<{ scope: readonly Condition[]; conditions: readonly Condition[] }> {
    await this.session.services.hooks.run('before_scan', context);
    const access = task.access.narrowed(context.narrowing);
    const { filters, customOperators, filter_logic, or_conditions } = context.options;
    const options = { filters, customOperators, filter_logic, or_conditions };
    const query = parseQuery(options, access, new Budget(this.session.services.limits), this.sent);
    const refusal = query.conditions.length > 0 && this.session.refusal(access.model, 'read');
    if (refusal) throw refusal;
    return { scope: access.conditions, conditions: allConditions(query, access.model.dialect) };
  }

  async #target(
    task: Task,
    key: QueryRow,
    context: Context,
  ): Promise<{ old?: QueryRow; scope: readonly Condition[] }> {
    const { model } = task.access;
    assertKeyUsable(task.access);
    const { scope, conditions } = await this.#scan(task, context);
    const old = await this.find(
      model,
      [...conditions, ...(task.belongs ?? []), matching(model.primaryKey, key)],
      true,
    );
    if (!old && !task.optional) throw recordNotFound();
    return { old, scope };
  }

  #assign(values: Map<Column, unknown>, model: Model, assigned: QueryRow): void {
    for (const column of model.declaredColumns(Object.keys(assigned))) {
      values.set(column, storedValue(assigned[column.name], column));
    }
  }

  /** Reads the row again, for what triggers changed. It must still be within the user's rules. */
  async #reread(model: Model, row: QueryRow, scope: readonly Condition[]): Promise<QueryRow> {
    const { primaryKey } = model;
    if (primaryKey.length > 0 && primaryKey.every(({ name }) => row[name] !== null)) {
      const stored = await this.find(model, [...scope, matching(primaryKey, row)]);
      if (stored) return stored;
    } else if (scope.length === 0 || (await this.#first(probeRow(model, row, scope)))) {
      return row;
    }
    throw outOfReach(model);
  }

  async #finish(
    { access }: Task,
    context: Context,
    stored: QueryRow,
    related: QueryRow,
  ): Promise<Written> {
    const { model } = access;
    // One who may write but not read learns only the key.
    const columns = this.session.refusal(model, 'read')
      ? model.columns.filter((column) => model.primaryKey.includes(column))
      : model.columns;
    context.result = { ...access.present(stored, columns), ...related };
    await this.session.services.hooks.run(`after_${context.operation as WriteOperation}`, context);
    return { stored, shown: context.result };
  }

  #record(
    model: Model,
    operation: WriteOperation,
    old: QueryRow | null,
    row: QueryRow | null,
  ): Change {
    const { key, schema, entity, tableName } = model.info;
    const { user, caller } = this.session;
    const id = idText(row ?? old ?? {}, model);
    const change: Change = {
      model: key,
      schema,
      entity,
      table_name: tableName,
      operation,
      id,
      old,
      new: row,
    };
    if (user) {
      const { user_id, user_name, session_id, email, roles } = user;
      change.user = { user_id, user_name, session_id, email, roles };
    }
    if (caller.transport) change.transport = caller.transport.name;
    this.changes.push(change);
    return change;
  }

  #store(model: Model, statement: Statement): Promise<QueryRow | undefined> {
    return this.#first(statement).catch((error: unknown) => {
      throw namingColumns(error, model, failureCode(this.requested));
    });
  }

  async #first(statement: Statement): Promise<QueryRow | undefined> {
    return (await this.session.select(statement)).rows()[0];
  }
}

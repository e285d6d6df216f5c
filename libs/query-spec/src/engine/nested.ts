import type { QueryRow } from '@wakit/contracts';
import { QueryError, quoted, recordNotFound } from '../errors.js';
import type { Column, Relation } from '../model/model.js';
import { keyIn, matching, parseKey } from '../query/keys.js';
import { type Condition, NEVER } from '../query/query.js';
import { assertKeyUsable } from './page.js';
import { isOnlyKey, type RecordOperation, requestedOperation } from './record.js';
import type { RecordWriter, Task, Written } from './record-writer.js';
import type { WriteOperation } from './types.js';

/** The values of `from` in `row`, under the names of `to`. */
function carry(row: QueryRow, from: readonly Column[], to: readonly Column[]): QueryRow {
  return Object.fromEntries(to.map(({ name }, index) => [name, row[from[index]!.name] ?? null]));
}

function requireKey(key: QueryRow | undefined, { name }: Relation): QueryRow {
  if (key) return key;
  throw new QueryError(
    'missing_id',
    `A record to update or delete under ${quoted(name)} needs its primary key.`,
  );
}

/** The related records of one record, written in the order that their keys demand. */
export class NestedWrites {
  /** What was written under each relation, for the parent's result. Deleted records are left out. */
  readonly shown: QueryRow = {};
  /** Targets of belongsTo that can be deleted only once the parent no longer points at them. */
  readonly #released: (() => Promise<unknown>)[] = [];

  constructor(
    private readonly writer: RecordWriter,
    private readonly parent: Task,
    private readonly related: ReadonlyMap<Relation, QueryRow[]>,
    private readonly parentOperation: WriteOperation,
    private readonly old?: QueryRow,
  ) {}

  /** Writes the records that the parent points at, and returns the parent's foreign keys. */
  async beforeRow(): Promise<QueryRow> {
    const foreignKeys: QueryRow = {};
    for (const [relation, [record]] of this.related) {
      if (relation.kind !== 'belongsTo' || !record) continue;
      const target = await this.#writeOwner(relation, record);
      this.shown[relation.name] = target?.shown ?? null;
      Object.assign(
        foreignKeys,
        carry(target?.stored ?? {}, relation.targetColumns, relation.localColumns),
      );
    }
    return foreignKeys;
  }

  async afterRow(row: QueryRow): Promise<void> {
    await this.writeChildren(row);
    await this.deleteReleased();
  }

  async writeChildren(row: QueryRow): Promise<void> {
    for (const [relation, records] of this.related) {
      if (relation.kind === 'belongsTo') continue;
      const shown: unknown[] = [];
      for (const record of records) {
        const written = await (relation.through
          ? this.#writeLinked(relation, relation.through, record, row)
          : this.#writeChild(relation, record, row));
        if (written) shown.push(written.shown);
      }
      this.shown[relation.name] = relation.isList ? shown : (shown[0] ?? null);
    }
  }

  async deleteReleased(): Promise<void> {
    for (const remove of this.#released.splice(0)) await remove();
  }

  #operationOf(record: QueryRow, key: QueryRow | undefined): RecordOperation {
    const implied = this.parentOperation === 'update' && !key ? 'create' : this.parentOperation;
    return requestedOperation(record) ?? implied;
  }

  #keyOf({ target }: Relation, record: QueryRow): QueryRow | undefined {
    const key = keyIn(record, target);
    return key && parseKey(key, target);
  }

  async #task(
    relation: Relation,
    operation: WriteOperation,
    task: Omit<Task, 'access' | 'depth'>,
  ): Promise<Task> {
    const access = await this.writer.session.follow(this.parent.access, relation, operation);
    return { ...task, access, depth: this.parent.depth + 1 };
  }

  /** The row with this key, if the user may read it. */
  async #existing(relation: Relation, key: QueryRow | undefined): Promise<Written | undefined> {
    if (!key) return undefined;
    const { target } = relation;
    const access = await this.writer.session.follow(this.parent.access, relation, 'read');
    assertKeyUsable(access);
    const stored = await this.writer.find(target, [
      ...access.conditions,
      matching(target.primaryKey, key),
    ]);
    return stored && { stored, shown: access.present(stored) };
  }

  async #writeChild(
    relation: Relation,
    record: QueryRow,
    row: QueryRow,
  ): Promise<Written | undefined> {
    const assigned = carry(row, relation.localColumns, relation.targetColumns);
    const belongs = [matching(relation.targetColumns, assigned)];
    const key = this.#keyOf(relation, { ...record, ...assigned });
    let operation = this.#operationOf(record, key);
    // A key that the parent completes does not say whether the child exists.
    const isImplied = !requestedOperation(record) && !keyIn(record, relation.target);
    if (operation === 'upsert' || (operation === 'update' && isImplied)) {
      operation = (await this.#existing(relation, key)) ? 'update' : 'create';
    }
    if (operation === 'create') {
      return this.writer.create(await this.#task(relation, operation, { record, assigned }));
    }
    const others = Object.entries(record).filter(([name]) => {
      const column = relation.target.column(name);
      return !column || !relation.targetColumns.includes(column);
    });
    const task = await this.#task(relation, operation, {
      record: Object.fromEntries(others),
      belongs,
    });
    const written = await this.writer[operation](task, requireKey(key, relation));
    return operation === 'delete' ? undefined : written;
  }

  /** A record that others may share: it is only linked, unless there is something to change. */
  async #writeShared(
    relation: Relation,
    record: QueryRow,
    belongs: (existing: Written) => Promise<Condition[]>,
  ): Promise<Written | undefined> {
    const key = this.#keyOf(relation, record);
    const operation = this.#operationOf(record, key);
    const existing = await this.#existing(
      relation,
      operation === 'update' ? requireKey(key, relation) : key,
    );
    const isReference = key !== undefined && isOnlyKey(record, relation.target);
    if (!existing) {
      if (operation === 'update' || (isReference && !requestedOperation(record)))
        throw recordNotFound();
      return this.writer.create(await this.#task(relation, 'create', { record }));
    }
    if (operation === 'create' || isReference) return existing;
    const task = await this.#task(relation, 'update', { record, belongs: await belongs(existing) });
    return this.writer.update(task, key!);
  }

  async #writeOwner(relation: Relation, record: QueryRow): Promise<Written | undefined> {
    const { localColumns, targetColumns } = relation;
    const belongs = [this.old ? matching(targetColumns, this.old, localColumns) : NEVER];
    const key = this.#keyOf(relation, record);
    if (this.#operationOf(record, key) !== 'delete') {
      return this.#writeShared(relation, record, async () => belongs);
    }
    const task = await this.#task(relation, 'delete', { record, belongs });
    this.#released.push(() => this.writer.delete(task, requireKey(key, relation)));
    return undefined;
  }

  async #writeLinked(
    relation: Relation,
    through: NonNullable<Relation['through']>,
    record: QueryRow,
    row: QueryRow,
  ): Promise<Written | undefined> {
    const { session } = this.writer;
    const linkOf = (target: Written): QueryRow => ({
      ...carry(row, relation.localColumns, through.localColumns),
      ...carry(target.stored, relation.targetColumns, through.targetColumns),
    });
    const pairOf = (target: Written): Condition =>
      matching([...through.localColumns, ...through.targetColumns], linkOf(target));
    const isLinked = async (target: Written): Promise<boolean> => {
      const { conditions } = await session.admit(through.model, 'read');
      return (await this.writer.find(through.model, [...conditions, pairOf(target)])) !== undefined;
    };
    const linkTask = async (operation: WriteOperation, target: Written): Promise<Task> => ({
      access: await session.admit(through.model, operation),
      record: {},
      assigned: linkOf(target),
      depth: this.parent.depth + 1,
    });

    const key = this.#keyOf(relation, record);
    if (this.#operationOf(record, key) === 'delete') {
      const target = await this.#existing(relation, requireKey(key, relation));
      if (!target) throw recordNotFound();
      await this.writer.unlink(await linkTask('delete', target), pairOf(target));
      return undefined;
    }
    const target = await this.#writeShared(relation, record, async (existing) =>
      (await isLinked(existing)) ? [] : [NEVER],
    );
    if (target && !(await isLinked(target)))
      await this.writer.create(await linkTask('create', target));
    return target;
  }
}

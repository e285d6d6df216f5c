import type { QueryRow } from '@wakit/contracts';
import { isList, isRecord } from '../collections.js';
import { QueryError } from '../errors.js';
import { keyIn, matching, parseKey } from '../query/keys.js';
import { isAbsent } from '../query/shapes.js';
import type { Access } from '../security/access.js';
import type { Context } from './context.js';
import { assertKeyUsable, isGiven } from './page.js';
import { asRecord, invalidData, requestedOperation } from './record.js';
import { RecordWriter, type Written } from './record-writer.js';
import type { Session } from './session.js';
import type { Change, WriteOperation } from './types.js';

export interface Writing {
  data: unknown;
  changes: Change[];
  ignoredKeys: string[];
}

interface Target {
  record: QueryRow;
  id?: unknown;
}

/** The records that a request addresses, and whether it is a batch. */
function targetsOf({ operation, id, data }: Context): [Target[], isBatch: boolean] {
  const targetOf = (item: unknown, what: string): Target => {
    if (operation !== 'delete') return { record: asRecord(item, what) };
    return isRecord(item) ? { record: item } : { record: {}, id: item };
  };
  if (isGiven(id) && operation !== 'create') {
    const record =
      operation === 'delete' && isAbsent(data) ? {} : asRecord(data, 'With an id, the data');
    return isList(id) ? [id.map((one) => ({ record, id: one })), true] : [[{ record, id }], false];
  }
  if (isList(data)) return [data.map((item) => targetOf(item, 'Each record')), true];
  return [[targetOf(data, 'The data')], false];
}

async function writeRoot(
  writer: RecordWriter,
  granted: Access,
  context: Context,
  { record, id = keyIn(record, granted.model) }: Target,
  optional: boolean,
): Promise<Written | undefined> {
  const { model } = granted;
  const accessFor = async (operation: WriteOperation): Promise<Access> =>
    operation === context.operation ? granted : writer.session.admit(model, operation, false);
  let operation = requestedOperation(record) ?? (context.operation as WriteOperation);
  const key = isGiven(id) && operation !== 'create' ? parseKey(id, model) : undefined;
  if (operation === 'upsert') {
    const access = await accessFor(key ? 'update' : 'create');
    if (key) assertKeyUsable(access);
    const exists =
      key && (await writer.find(model, [...access.conditions, matching(model.primaryKey, key)]));
    operation = exists ? 'update' : 'create';
  }
  const task = {
    access: await accessFor(operation),
    record,
    depth: 0,
    optional,
    options: context.options,
  };
  if (operation === 'create') {
    return writer.create(
      key && !keyIn(record, model) ? { ...task, record: { ...record, ...key } } : task,
    );
  }
  if (key) return writer[operation](task, key);
  throw new QueryError('missing_id', `The ${operation} names no record.`, {
    remedy: 'Give an id, or the primary key in the data.',
  });
}

/** Carries out a whole write request in one transaction. */
export async function write(
  session: Session,
  access: Access,
  context: Context,
  sent: ReadonlySet<unknown>,
): Promise<Writing> {
  const { database, limits } = session.services;
  const [targets, isBatch] = targetsOf(context);
  if (targets.length > limits.maxWriteRecords) {
    throw invalidData(
      `A request may write at most ${limits.maxWriteRecords} records.`,
      'Send them in batches.',
    );
  }
  const granted = access.narrowed(context.narrowing);
  const writer = new RecordWriter(session, sent, context.operation);
  const results: unknown[] = [];
  await database.transaction(async (tx) => {
    session.connection = tx;
    for (const target of targets) {
      const written = await writeRoot(writer, granted, context, target, isBatch);
      if (written) results.push(written.shown);
    }
  });
  const batch = context.operation === 'delete' ? { deleted: results.length } : results;
  return {
    data: isBatch ? batch : results[0],
    changes: writer.changes,
    ignoredKeys: [...writer.ignored],
  };
}

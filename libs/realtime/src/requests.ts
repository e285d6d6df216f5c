import type { QueryOperation, RealtimeRequest, TableMetadata } from '@wakit/contracts';
import { type QueryEngine, QueryError } from '@wakit/query-spec';
import { isObject, type Reply } from './messages.js';
import type { Connection } from './peer.js';

type Result = Awaited<ReturnType<QueryEngine['execute']>>;

function readReply({ data, metadata }: Result): Reply {
  const { total, count, row_number, capped, limit } = metadata ?? {};
  if (Array.isArray(data))
    return { data, metadata: { total, count, ...(capped && { capped, limit }) } };
  const rank = row_number !== undefined && { row_number, filtered: total };
  return { data, metadata: { total: 1, ...rank } };
}

function metaReply({ data, model }: Result): Reply {
  const table = data as TableMetadata;
  return {
    data: {
      schema: model.schema,
      entity: model.entity,
      table_name: model.tableName,
      columns: table.columns.map((column) => column.name),
      primary_key: model.primaryKey.join(),
    },
    metadata: { table },
  };
}

function deleteReply({ data }: Result, { record_id, data: targets }: RealtimeRequest): Reply {
  if (!Array.isArray(record_id ?? targets)) return { data: { deleted: true } };
  const count = Array.isArray(data) ? data.length : (data as { deleted: number }).deleted;
  return { data: { deleted: true }, metadata: { count } };
}

function writeReply({ data, ignoredKeys }: Result): Reply {
  return ignoredKeys.length > 0 ? { data, metadata: { ignored_keys: ignoredKeys } } : { data };
}

const REPLIES = {
  read: readReply,
  meta: metaReply,
  create: writeReply,
  update: writeReply,
  delete: deleteReply,
};

/** Runs a read, write or meta on the engine, and puts its result in the socket protocol's shape. */
export async function runRequest(
  engine: QueryEngine,
  connection: Connection,
  message: RealtimeRequest,
): Promise<Reply> {
  const { schema, entity = '', record_id, data, options } = message;
  const operation = message.operation as QueryOperation;
  const execute = async (id: unknown, values: unknown): Promise<Reply> => {
    const result = await engine.execute({
      operation,
      schema,
      entity,
      id: id as RealtimeRequest['record_id'],
      data: values,
      options,
      user: connection.user,
      transport: { name: connection.transport, connection, message },
    });
    return REPLIES[operation](result, message);
  };

  // Older MQTT clients put the record's id in `data.id`, whatever the key column is called.
  if (record_id !== undefined || !isObject(data) || data.id === undefined) {
    return execute(record_id, data);
  }
  const { id, ...values } = data;
  if (operation === 'read') return execute(id, undefined);
  return execute(undefined, data).catch((error: unknown) => {
    if (error instanceof QueryError && error.code === 'missing_id') return execute(id, values);
    throw error;
  });
}

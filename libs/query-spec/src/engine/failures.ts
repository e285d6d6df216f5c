import type { QueryErrorCode, QueryOperation } from '@wakit/contracts';
import { brokenConstraint } from '../database/constraints.js';
import { DatabaseError, type DatabaseErrorCode, QueryError } from '../errors.js';
import type { Model } from '../model/model.js';

const CONFLICTS: Partial<Record<DatabaseErrorCode, string>> = {
  DATABASE_UNIQUE: 'Another record already has that value.',
  DATABASE_FOREIGN_KEY:
    'The record refers to one that does not exist, or another still refers to it.',
  DATABASE_NOT_NULL: 'A required column has no value.',
  DATABASE_CHECK: 'The record breaks a constraint of the database.',
};

export function failureCode(operation: QueryOperation): QueryErrorCode {
  return operation === 'read' || operation === 'meta' ? 'query_error' : `${operation}_error`;
}

/** A broken constraint with its columns, if clients may see them all. Else `cause` itself. */
export function namingColumns(cause: unknown, model: Model, code: QueryErrorCode): unknown {
  if (!(cause instanceof DatabaseError)) return cause;
  const conflict = CONFLICTS[cause.code];
  const { table, columns } = brokenConstraint(cause);
  const names = columns.map(
    (name) =>
      model.columns.find((column) => (column.definition.sqlName ?? column.name) === name)?.name,
  );
  const isOwn = table !== undefined && model.info.tableName.endsWith(table);
  if (!conflict || !isOwn || names.length === 0 || names.includes(undefined)) return cause;
  const message = `${conflict.slice(0, -1)}: ${names.join(', ')} in ${model.info.entity}.`;
  return new QueryError(code, message, { status: 409, cause, details: { columns: names } });
}

/** Anything thrown, as a client may see it: in our words, never the driver's. */
export function toQueryError(cause: unknown, code: QueryErrorCode): QueryError {
  if (cause instanceof QueryError) return cause;
  if (!(cause instanceof DatabaseError)) {
    return new QueryError('internal_error', 'The server could not answer.', { cause });
  }
  const conflict = CONFLICTS[cause.code];
  if (conflict) return new QueryError(code, conflict, { status: 409, cause });
  switch (cause.code) {
    case 'DATABASE_TIMEOUT':
      return new QueryError('query_timeout', 'The query took longer than the server allows.', {
        remedy: 'Narrow the filters, skip the count, or add an index.',
        cause,
      });
    case 'DATABASE_BAD_VALUE': {
      const isWrite = code === 'create_error' || code === 'update_error';
      const message =
        'The database cannot take a value or operation of this request for its column.';
      return new QueryError(isWrite ? 'invalid_data' : 'validation_error', message, { cause });
    }
    case 'DATABASE_RESULT_TOO_LARGE':
      return new QueryError('validation_error', 'The result is over 256 MiB.', {
        remedy: 'Ask for fewer rows or columns.',
      });
    case 'DATABASE_READ_ONLY':
      return new QueryError('forbidden', 'The database is read-only.', { cause });
    default:
      return new QueryError(code, 'The database could not carry out the request.', { cause });
  }
}

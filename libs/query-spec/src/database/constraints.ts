import type { DatabaseError } from '../errors.js';

/** What `pg` says of a broken constraint. */
interface PostgresFields {
  table?: string;
  column?: string;
  detail?: string;
}

/** The table and columns of a broken constraint, where the driver names them. */
export function brokenConstraint({ message, cause }: DatabaseError): {
  table?: string;
  columns: string[];
} {
  const [, table, list] =
    /^(?:UNIQUE|NOT NULL) constraint failed: ([^.]+)\.(.+)/.exec(message) ?? [];
  if (list) return { table, columns: list.split(`, ${table}.`) };
  const fields = (cause ?? {}) as PostgresFields;
  const key = /^Key \((.+?)\)=/.exec(fields.detail ?? '')?.[1]?.replaceAll('"', '');
  return {
    table: fields.table,
    columns: fields.column ? [fields.column] : (key?.split(', ') ?? []),
  };
}

import { groupBy } from '../../collections.js';
import type { ColumnDefinition, ModelDefinition } from '../../model/definition.js';
import { type ForeignKey, inferRelations } from '../../model/infer-relations.js';
import { postgresType } from '../../model/sql-types.js';
import { sql } from '../../sql.js';
import type { Connection } from '../database.js';

interface ColumnRow {
  table_id: string;
  schema: string;
  table: string;
  is_table: boolean;
  name: string;
  sql_type: string;
  nullable: boolean;
  generated: boolean;
  is_unique: boolean;
  indexed: boolean;
}

interface KeyRow {
  kind: 'p' | 'f';
  table_id: string;
  target_id: string;
  columns: string[];
  target_columns: string[];
}

const COLUMNS = sql`
  SELECT c.oid::text AS table_id, n.nspname AS schema, c.relname AS "table",
    c.relkind IN ('r', 'p') AS is_table, a.attname AS name,
    CASE WHEN t.typtype = 'd' THEN format_type(t.typbasetype, t.typtypmod)
         ELSE format_type(a.atttypid, a.atttypmod) END AS sql_type,
    NOT a.attnotnull AS nullable,
    a.attgenerated <> '' OR a.attidentity = 'a' AS generated,
    EXISTS (SELECT FROM pg_index i WHERE i.indrelid = c.oid AND i.indkey[0] = a.attnum
            AND NOT i.indisprimary AND i.indisunique AND i.indisvalid AND i.indnkeyatts = 1
            AND i.indpred IS NULL) AS is_unique,
    EXISTS (SELECT FROM pg_index i WHERE i.indrelid = c.oid AND i.indkey[0] = a.attnum
            AND NOT i.indisprimary) AS indexed
  FROM pg_class c
  JOIN pg_namespace n ON n.oid = c.relnamespace
  JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
  JOIN pg_type t ON t.oid = a.atttypid
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition
    AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
    AND has_schema_privilege(n.oid, 'USAGE') AND has_column_privilege(c.oid, a.attnum, 'SELECT')
  ORDER BY n.nspname, c.relname, a.attnum`;

const namesOf = (table: string, numbers: string) =>
  sql.raw(`ARRAY(SELECT a.attname::text FROM unnest(k.${numbers}) WITH ORDINALITY AS part(number, position)
    JOIN pg_attribute a ON a.attrelid = k.${table} AND a.attnum = part.number ORDER BY part.position)`);

const KEYS = sql`
  SELECT k.contype::text AS kind, k.conrelid::text AS table_id, k.confrelid::text AS target_id,
    ${namesOf('conrelid', 'conkey')} AS columns, ${namesOf('confrelid', 'confkey')} AS target_columns
  FROM pg_constraint k WHERE k.contype IN ('p', 'f') ORDER BY k.conrelid, k.oid`;

function describeColumn(row: ColumnRow): ColumnDefinition {
  return {
    name: row.name,
    type: postgresType(row.sql_type),
    sqlType: row.sql_type,
    nullable: row.nullable,
    unique: row.is_unique,
    indexed: row.indexed,
    ...(row.generated && { readOnly: true }),
  };
}

/** The role may be allowed only some of a table's columns. */
const hasColumns = (model: ModelDefinition, names: string[]): boolean =>
  names.every((name) => model.columns.some((column) => column.name === name));

export async function introspectPostgres(
  connection: Connection,
  schemas?: string[],
): Promise<ModelDefinition[]> {
  const columns = (await connection.query(COLUMNS)) as unknown as ColumnRow[];
  const models = new Map<string, ModelDefinition>();
  for (const [id, rows] of groupBy(columns, (row) => row.table_id)) {
    const { schema, table, is_table: isTable } = rows[0]!;
    if (schemas && !schemas.includes(schema)) continue;
    models.set(id, {
      name: table,
      schema,
      sqlName: [schema, table],
      columns: rows.map(describeColumn),
      primaryKey: [],
      ...(!isTable && { canCreate: false, canUpdate: false, canDelete: false }),
    });
  }
  const foreignKeys: ForeignKey[] = [];
  for (const key of (await connection.query(KEYS)) as unknown as KeyRow[]) {
    const [from, to] = [models.get(key.table_id), models.get(key.target_id)];
    if (!from || !hasColumns(from, key.columns)) continue;
    if (key.kind === 'p') from.primaryKey = key.columns;
    else if (to && hasColumns(to, key.target_columns)) {
      foreignKeys.push({ from, columns: key.columns, to, targetColumns: key.target_columns });
    }
  }
  inferRelations(foreignKeys);
  return [...models.values()].sort(
    (a, b) => Number(b.schema === 'public') - Number(a.schema === 'public'),
  );
}

import { groupBy, NameIndex } from '../../collections.js';
import { DatabaseError } from '../../errors.js';
import type { ColumnDefinition, ModelDefinition } from '../../model/definition.js';
import { type ForeignKey, inferRelations } from '../../model/infer-relations.js';
import { sqliteType } from '../../model/sql-types.js';
import { type Sql, sql } from '../../sql.js';
import type { Connection } from '../database.js';

interface TableRow {
  name: string;
  type: 'table' | 'view' | 'virtual';
}

interface ColumnRow {
  name: string;
  type: string;
  notnull: number;
  pk: number;
  /** 1 for a virtual table's hidden column; 2 and 3 for generated ones. */
  hidden: number;
}

interface IndexRow {
  column: string | null;
  origin: string;
  is_unique: number;
}

interface KeyRow {
  id: number;
  table: string;
  from: string;
  to: string | null;
}

const rowsOf = async <Row>(connection: Connection, statement: Sql): Promise<Row[]> =>
  (await connection.query(statement)) as Row[];

async function readModel(connection: Connection, table: TableRow): Promise<ModelDefinition> {
  const { name } = table;
  const rows = await rowsOf<ColumnRow>(connection, sql`SELECT * FROM pragma_table_xinfo(${name})`);
  const indexes = await rowsOf<IndexRow>(
    connection,
    sql`SELECT min(CASE WHEN part.seqno = 0 THEN part.name END) AS "column", list.origin,
          list."unique" AND NOT list.partial AND count(*) = 1 AS is_unique
        FROM pragma_index_list(${name}) AS list, pragma_index_info(list.name) AS part
        GROUP BY list.name`,
  );
  const key = rows.filter((row) => row.pk > 0).sort((a, b) => a.pk - b.pk);
  // A key with no index of its own is the row id. Any other may hold NULL unless declared not to.
  const rowId = indexes.some(({ origin }) => origin === 'pk') ? undefined : key[0];
  const describe = (row: ColumnRow): ColumnDefinition => {
    const own = indexes.filter(({ column, origin }) => column === row.name && origin !== 'pk');
    return {
      name: row.name,
      type: sqliteType(row.type),
      sqlType: row.type,
      nullable: !row.notnull && row !== rowId,
      unique: own.some((index) => index.is_unique),
      indexed: own.length > 0,
      ...(row.hidden > 1 && { readOnly: true }),
    };
  };
  return {
    name,
    sqlName: [name],
    columns: rows.filter((row) => row.hidden !== 1).map(describe),
    primaryKey: key.map((row) => row.name),
    ...(table.type !== 'table' && { canCreate: false, canUpdate: false, canDelete: false }),
  };
}

/** SQLite keeps names in a foreign key as they were typed, and does not check that they exist. */
function spelledAsDeclared(model: ModelDefinition, names: (string | null)[]): string[] {
  const columns = new NameIndex(model.columns.map(({ name }) => [name, name]));
  return names.flatMap((name, index) => columns.get(name ?? model.primaryKey?.[index] ?? '') ?? []);
}

async function readForeignKeys(
  connection: Connection,
  from: ModelDefinition,
  models: NameIndex<ModelDefinition>,
): Promise<ForeignKey[]> {
  const rows = await rowsOf<KeyRow>(
    connection,
    sql`SELECT * FROM pragma_foreign_key_list(${from.name}) ORDER BY id DESC, seq`,
  );
  return [...groupBy(rows, (row) => row.id).values()].flatMap((parts) => {
    const to = models.get(parts[0]?.table ?? '');
    if (!to) return [];
    const columns = spelledAsDeclared(
      from,
      parts.map((part) => part.from),
    );
    const targetColumns = spelledAsDeclared(
      to,
      parts.map((part) => part.to),
    );
    return columns.length === targetColumns.length ? [{ from, columns, to, targetColumns }] : [];
  });
}

export async function introspectSqlite(connection: Connection): Promise<ModelDefinition[]> {
  const tables = await rowsOf<TableRow>(
    connection,
    sql`SELECT name, type FROM pragma_table_list
        WHERE schema = 'main' AND type <> 'shadow' AND name NOT GLOB 'sqlite_*' ORDER BY name`,
  );
  const models: ModelDefinition[] = [];
  for (const table of tables) {
    try {
      models.push(await readModel(connection, table));
    } catch (error) {
      // A view of a dropped table, or a virtual table whose module is missing, cannot be read.
      const isUnreadable = error instanceof DatabaseError && error.code !== 'DATABASE_TIMEOUT';
      if (table.type === 'table' || !isUnreadable) throw error;
    }
  }
  const byName = new NameIndex(models.map((model) => [model.name, model]));
  const keys: ForeignKey[] = [];
  for (const model of models) keys.push(...(await readForeignKeys(connection, model, byName)));
  inferRelations(keys);
  return models;
}

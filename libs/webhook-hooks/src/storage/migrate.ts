import { WakitError } from '@wakit/contracts';
import type { Database } from './storage.js';

const COLUMN_TYPES = {
  sqlite: { integer: 'INTEGER', bytes: 'BLOB' },
  postgres: { integer: 'BIGINT', bytes: 'BYTEA' },
};

const MIGRATION_LOCK = 0x77616b6974;

/** A set of tables with its own version. */
export interface Schema {
  name: string;
  /** The statements that lead to version 1, to version 2, and so on. Only ever append. */
  versions(types: { integer: string; bytes: string }): string[][];
}

/** Creates or upgrades the tables. Throws `FORMAT_TOO_NEW` for those of a later release. */
export async function migrate(db: Database, schema: Schema): Promise<void> {
  const versions = schema.versions(COLUMN_TYPES[db.dialect]);
  await db.transaction(async (sql) => {
    if (db.dialect === 'postgres') {
      await sql.query(`SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`);
      const existing = await sql.query("SELECT 1 FROM pg_namespace WHERE nspname = 'wakit'");
      if (existing.length === 0) await sql.query('CREATE SCHEMA wakit');
    }
    await sql.query(
      'CREATE TABLE IF NOT EXISTS formats (name TEXT PRIMARY KEY, version INTEGER NOT NULL)',
    );
    const [{ version } = { version: 0 }] = await sql.query<{ version: number }>(
      'SELECT version FROM formats WHERE name = ?',
      [schema.name],
    );
    if (version > versions.length) {
      throw new WakitError(
        'FORMAT_TOO_NEW',
        `The database holds "${schema.name}" format ${version}; this release reads up to format ${versions.length}.`,
        { kind: 'unsupported', remedy: 'Upgrade wakit.' },
      );
    }
    if (version === versions.length) return;
    for (const statement of versions.slice(version).flat()) await sql.query(statement);
    await sql.query(
      `INSERT INTO formats (name, version) VALUES (?, ?)
       ON CONFLICT (name) DO UPDATE SET version = excluded.version`,
      [schema.name, versions.length],
    );
  });
}

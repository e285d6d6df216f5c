import type { Database } from '@wakit/query-spec';
import type { GatewayConfig } from '../config.js';
import { sqlitePath } from '../storage/open.js';

/** Few and short, so that no query can crowd out the deliveries. */
const OPTIONS = { poolSize: 3, queryTimeoutMs: 10_000 };

async function open({ database_url: url, data_dir: folder }: GatewayConfig): Promise<Database> {
  if (url) return (await import('@wakit/query-spec/postgres')).openPostgres(url, OPTIONS);
  return (await import('@wakit/query-spec/sqlite')).openSqlite(sqlitePath(folder), OPTIONS);
}

/** Read-only connections of their own, which cost nothing until the first query. */
export function queryDatabase(config: GatewayConfig): Database {
  let opening: Promise<Database> | undefined;
  const opened = (): Promise<Database> =>
    (opening ??= open(config).catch((error: unknown) => {
      opening = undefined;
      throw error;
    }));
  return {
    dialect: config.database_url ? 'postgres' : 'sqlite',
    writable: false,
    query: async (statement) => (await opened()).query(statement),
    select: async (statement, fields) => (await opened()).select(statement, fields),
    describe: async (statement) => (await opened()).describe(statement),
    transaction: async (work) => (await opened()).transaction(work),
    runScript: async (script) => (await opened()).runScript(script),
    introspect: async () => (await opened()).introspect(),
    close: async () => (await opening?.catch(() => undefined))?.close(),
  };
}

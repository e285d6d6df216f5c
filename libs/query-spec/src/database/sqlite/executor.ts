import { pathToFileURL } from 'node:url';
import { errorCode } from '@wakit/contracts';
import BetterSqlite3 from 'better-sqlite3';
import { Memo } from '../../collections.js';
import { declaredScale, sqliteType } from '../../model/sql-types.js';
import { withPlaceholders } from '../../sql.js';
import type { Field } from '../database.js';
import { registerFunctions } from './functions.js';
import { useWriteAheadLog } from './journal.js';
import { MODES, NEEDS_WRITER, type ProcessSettings, unpackValue } from './messages.js';
import { rowSerialiser } from './row-json.js';

interface Prepared {
  statement: BetterSqlite3.Statement<unknown[], unknown[]>;
  serialise: ((rows: unknown[][]) => string) | undefined;
  /** BigInts are slow, so a read does without them until it meets a number that needs one. */
  exactIntegers: boolean;
}

function connect(name: string, settings: ProcessSettings): BetterSqlite3.Database {
  const database = new BetterSqlite3(name, {
    // Readers of a writable file may have to roll back the journal of a writer that was ended.
    readonly: !settings.writable,
    fileMustExist: !settings.create,
    timeout: settings.busyTimeoutMs,
  });
  database.prepare('SELECT count(*) FROM sqlite_schema').get();
  if (settings.role === 'reader') database.pragma('query_only = ON');
  registerFunctions(database);
  return database;
}

function fieldsOf(statement: Prepared['statement']): Field[] {
  return statement.columns().map(({ name, type }) => ({
    name,
    type: sqliteType(type ?? ''),
    scale: declaredScale(type ?? ''),
  }));
}

function hasUnsafeNumber(rows: unknown[][]): boolean {
  for (const row of rows) {
    for (const value of row) {
      if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return true;
    }
  }
  return false;
}

/** Runs jobs on one connection. */
export class Executor {
  readonly #database: BetterSqlite3.Database;
  readonly #prepared = new Memo<Prepared>(300);
  readonly #restoreJournal: (() => void) | undefined;

  constructor(settings: ProcessSettings, hasLog: boolean) {
    try {
      this.#database = connect(settings.path, settings);
    } catch (error) {
      // In a read-only folder SQLite cannot make the side files of WAL mode. With no log there
      // is no writer, and nothing to miss by reading the file alone.
      const lacksSideFiles = /CANTOPEN|READONLY/.test(errorCode(error) ?? '');
      if (settings.writable || hasLog || !lacksSideFiles) throw error;
      this.#database = connect(`${pathToFileURL(settings.path).href}?immutable=1`, settings);
    }
    if (settings.role === 'writer') this.#restoreJournal = useWriteAheadLog(this.#database);
  }

  answer(job: string): string {
    const mode = job[0];
    const valuesAt = job.lastIndexOf('\t');
    const key = job.slice(2, valuesAt);
    if (mode === MODES.script) {
      this.#database.exec(JSON.parse(key.slice(0, key.indexOf('\t'))) as string);
      return '0\t[]';
    }
    if (mode === MODES.inTransaction && !this.#database.inTransaction) {
      throw new Error('The transaction has already ended.');
    }
    const prepared = this.#prepared.get(key, this.#prepare);
    const { statement } = prepared;
    if (mode === MODES.describe) return `0\t${JSON.stringify(fieldsOf(statement))}`;
    if (mode === MODES.read && !(statement.readonly && statement.reader)) {
      throw Object.assign(new Error('The statement writes.'), { code: NEEDS_WRITER });
    }
    const values = (JSON.parse(job.slice(valuesAt + 1)) as unknown[]).map(unpackValue);
    if (!statement.reader) {
      statement.run(values);
      return '0\t[]';
    }
    let rows = statement.all(values);
    if (!prepared.exactIntegers && hasUnsafeNumber(rows)) {
      prepared.exactIntegers = true;
      rows = statement.safeIntegers().all(values);
    }
    // Without given fields, ask each time: the columns of `SELECT *` can change.
    const serialise = prepared.serialise ?? rowSerialiser(fieldsOf(statement));
    return `${rows.length}\t${serialise(rows)}`;
  }

  close(): void {
    this.#restoreJournal?.();
    this.#database.close();
  }

  readonly #prepare = (key: string): Prepared => {
    const [text, fields] = JSON.parse(`[${key.replace('\t', ',')}]`) as [string, Field[] | null];
    const statement = this.#database.prepare<unknown[], unknown[]>(withPlaceholders(text, '?'));
    if (statement.reader) statement.raw();
    const exactIntegers = !statement.readonly;
    statement.safeIntegers(exactIntegers);
    return { statement, serialise: fields ? rowSerialiser(fields) : undefined, exactIntegers };
  };
}

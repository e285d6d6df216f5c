import type { Dialect } from '../database/database.js';
import { invalid, quoted } from '../errors.js';
import { makeTerm, type Term } from '../model/model.js';
import { type Sql, sql } from '../sql.js';

export type JsonKey = string | number;

const MAX_KEYS = 16;
const STEP = /->>?\s*(?:'((?:[^'\0]|'')*)'|(\d{1,9})\b|(\w+))\s*/gy;

/** Reads `attrs->'size'->>'width'` or `tags->>0`. */
export function parseJsonPath(text: string): { column: string; keys: JsonKey[] } | undefined {
  const start = text.indexOf('->');
  if (start < 1 || text.length > 1000) return undefined;
  const steps = [...text.slice(start).matchAll(STEP)];
  const length = steps.reduce((sum, [step]) => sum + step.length, start);
  if (length !== text.length) return undefined;
  const keys = steps.map(
    ([, key, index, word]) => key?.replaceAll("''", "'") ?? word ?? Number(index),
  );
  return { column: text.slice(0, start).trim(), keys };
}

function onPostgres(column: Sql, keys: JsonKey[], numeric: boolean): Sql {
  const document = sql`CAST(${column} AS jsonb)`;
  const path = sql`CAST(${keys.map(String)} AS text[])`;
  const text = sql`(${document} #>> ${path})`;
  if (!numeric) return text;
  return sql`CASE WHEN jsonb_typeof(${document} #> ${path}) = 'number' THEN CAST(${text} AS double precision) END`;
}

function onSqlite(column: Sql, keys: JsonKey[], numeric: boolean): Sql {
  const steps = keys.map((key) =>
    typeof key === 'number' ? `[${key}]` : `.${JSON.stringify(key)}`,
  );
  const path = `$${steps.join('')}`;
  const type = sql`CASE WHEN json_valid(${column}) THEN json_type(${column}, ${path}) END`;
  if (numeric) return sql`CASE WHEN ${type} IN ('integer', 'real') THEN ${column} ->> ${path} END`;
  return sql`CASE coalesce(${type}, 'null') WHEN 'null' THEN NULL WHEN 'text' THEN ${column} ->> ${path} ELSE ${column} -> ${path} END`;
}

/** The value at a path, the same on both databases: as text, or as a number if it is one. */
export function jsonPathTerm(
  name: string,
  column: Term,
  keys: JsonKey[],
  { numeric, dialect }: { numeric: boolean; dialect: Dialect },
): Term {
  if (!['json', 'text', 'unknown'].includes(column.type)) {
    throw invalid(`The column ${quoted(column.name)} does not hold JSON.`);
  }
  if (keys.length > MAX_KEYS) throw invalid(`A JSON path may have at most ${MAX_KEYS} keys.`);
  const value = (dialect === 'sqlite' ? onSqlite : onPostgres)(column.selected, keys, numeric);
  return makeTerm(name, value, { type: numeric ? 'float' : 'text' }, dialect);
}

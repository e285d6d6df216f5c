import type { ColumnType, Dialect, ModelDefinition, RelationDefinition } from '@wakit/query-spec';
import { PAIRING_EVENTS, PAIRING_FIELDS } from './pairing-secrets.js';

/** Each column's type, and the SQL that gives it. */
type Columns = Record<string, [ColumnType, string]>;

/** JSON that PostgreSQL will not read: a zero character, or half a surrogate pair. */
const UNREADABLE_ESCAPE = String.raw`(?<!\\)((?:\\\\)*)\\u(0000|d[89a-f]..)`;

/** What the two databases spell differently. Every JSON column is stored as text. */
interface Spelling {
  table(name: string): string;
  json(column: string): string;
  text(column: string, path: string): string;
  part(column: string, key: string): string;
  without(column: string, keys: readonly string[]): string;
}

const jsonb = (column: string): string =>
  String.raw`CAST(regexp_replace(${column}, '${UNREADABLE_ESCAPE}', '\1\\ufffd', 'g') AS jsonb)`;

const SPELLINGS: Record<Dialect, Spelling> = {
  sqlite: {
    table: (name) => name,
    json: (column) => column,
    text: (column, path) => `${column} ->> '$.${path}'`,
    part: (column, key) => `${column} -> '$.${key}'`,
    without: (column, keys) => `json_remove(${column}, ${keys.map((key) => `'$.${key}'`).join()})`,
  },
  postgres: {
    table: (name) => `wakit.${name}`,
    json: jsonb,
    text: (column, path) => `${jsonb(column)} #>> '{${path.replaceAll('.', ',')}}'`,
    part: (column, key) => `${jsonb(column)} -> '${key}'`,
    without: (column, keys) => `${jsonb(column)} - CAST('{${keys.join()}}' AS text[])`,
  },
};

const hookColumns = (sql: Spelling): Columns => ({
  id: ['text', 'id'],
  owner: ['text', 'owner'],
  name: ['text', 'name'],
  description: ['text', sql.text('settings', 'description')],
  url: ['text', 'url'],
  method: ['text', sql.text('settings', 'method')],
  active: ['boolean', 'active = 1'],
  events: ['json', sql.part('settings', 'events')],
  accounts: ['json', sql.part('settings', 'accounts')],
  chats: ['json', sql.part('settings', 'chats')],
  created_at: ['timestamp', 'created_at'],
});

const accountColumns = (sql: Spelling): Columns => ({
  id: ['text', 'id'],
  owner: ['text', 'owner'],
  type: ['text', 'type'],
  phone_number: ['text', sql.text('settings', 'phone_number')],
  status: ['text', 'status'],
  jid: ['text', sql.text('state', 'jid')],
  disconnect: ['json', sql.part('state', 'disconnect')],
  created_at: ['timestamp', 'created_at'],
});

const eventColumns = (sql: Spelling): Columns => ({
  sequence: ['integer', 'sequence'],
  webhook_id: ['text', 'id'],
  owner: ['text', 'owner'],
  type: ['text', 'type'],
  account_id: ['text', 'account_id'],
  chat: ['text', 'chat'],
  payload: [
    'json',
    `CASE WHEN type IN ('${PAIRING_EVENTS.join("', '")}')
       THEN ${sql.without('payload', PAIRING_FIELDS)} ELSE ${sql.json('payload')} END`,
  ],
  created_at: ['timestamp', 'created_at'],
});

const DELIVERY_COLUMNS: Columns = {
  id: ['integer', 'd.id'],
  owner: ['text', 'd.owner'],
  hook_id: ['text', 'd.hook_id'],
  status: ['text', 'd.status'],
  attempts: ['integer', 'd.attempts'],
  next_attempt_at: ['timestamp', 'd.next_attempt_at'],
  last_error: ['text', 'd.last_error'],
  sequence: ['integer', 'd.sequence'],
  webhook_id: ['text', 'e.id'],
  event: ['text', 'e.type'],
  account_id: ['text', 'e.account_id'],
  chat: ['text', 'e.chat'],
  created_at: ['timestamp', 'd.created_at'],
  updated_at: ['timestamp', 'd.updated_at'],
};

/** The first column is the key. */
function model(
  name: string,
  from: string,
  columns: Columns,
  relations: RelationDefinition[],
): ModelDefinition {
  const entries = Object.entries(columns);
  const selected = entries.map(([column, [, expression]]) => `${expression} AS "${column}"`);
  return {
    name,
    source: `SELECT ${selected.join(', ')} FROM ${from}`,
    columns: entries.map(([column, [type]]) => ({
      name: column,
      type,
      ...(type === 'timestamp' && { storage: 'milliseconds' }),
    })),
    primaryKey: Object.keys(columns).slice(0, 1),
    relations,
  };
}

function relation(
  name: string,
  kind: RelationDefinition['kind'],
  localColumn: string,
  [target, targetColumn]: [string, string],
): RelationDefinition {
  return { name, kind, target, localColumns: [localColumn], targetColumns: [targetColumn] };
}

/** Each selects what may be seen and no more, so no filter or sort can reach a secret. */
export function gatewayModels(dialect: Dialect): ModelDefinition[] {
  const sql = SPELLINGS[dialect];
  const deliveries = `${sql.table('deliveries')} d
    JOIN ${sql.table('events')} e ON e.sequence = d.sequence`;
  return [
    model('hooks', sql.table('hooks'), hookColumns(sql), [
      relation('deliveries', 'hasMany', 'id', ['deliveries', 'hook_id']),
    ]),
    model('accounts', sql.table('accounts'), accountColumns(sql), [
      relation('events', 'hasMany', 'id', ['events', 'account_id']),
    ]),
    model('events', sql.table('events'), eventColumns(sql), [
      relation('account', 'belongsTo', 'account_id', ['accounts', 'id']),
      relation('deliveries', 'hasMany', 'sequence', ['deliveries', 'sequence']),
    ]),
    model('deliveries', deliveries, DELIVERY_COLUMNS, [
      relation('hook', 'belongsTo', 'hook_id', ['hooks', 'id']),
      relation('stored_event', 'belongsTo', 'sequence', ['events', 'sequence']),
    ]),
  ];
}

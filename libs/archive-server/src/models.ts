import type { Archive } from '@wakit/archive';
import type { ColumnDefinition, ModelDefinition, RelationDefinition } from '@wakit/query-spec';
import { messageOperators, remnantOperators } from './operators.js';

type ColumnType = ColumnDefinition['type'];
/** A type, with `?` if the column may be null. */
type ColumnSpec = ColumnType | `${ColumnType}?`;

function columns(specs: Record<string, ColumnSpec>): ColumnDefinition[] {
  return Object.entries(specs).map(([name, spec]) => {
    const type = spec.replace('?', '') as ColumnType;
    const storage = type === 'timestamp' ? 'milliseconds' : undefined;
    return { name, type, storage, nullable: spec.endsWith('?') };
  });
}

const belongsTo = (name: string, target: string, column: string): RelationDefinition => ({
  name,
  kind: 'belongsTo',
  target,
  localColumns: [column],
  targetColumns: ['id'],
});

const hasMany = (name: string, target: string, column: string): RelationDefinition => ({
  name,
  kind: 'hasMany',
  target,
  localColumns: ['id'],
  targetColumns: [column],
});

/** SQL gives the row's id, which `fillRecords` replaces with what only the archive can tell. */
const filledIn = (table: string) => ({ sql: `${table}.id`, type: 'integer' }) as const;

const ACCOUNT = belongsTo('account', 'accounts', 'account_id');

function messageModel(archive: Archive): ModelDefinition {
  return {
    name: 'messages',
    columns: columns({
      id: 'integer',
      chat_id: 'integer',
      position: 'integer',
      key_id: 'text?',
      from_me: 'boolean',
      sender: 'text?',
      timestamp: 'timestamp?',
      type: 'text',
      status: 'text?',
      text: 'text?',
      details: 'json?',
    }),
    relations: [
      belongsTo('chat', 'chats', 'chat_id'),
      hasMany('sources', 'message_sources', 'message_id'),
      hasMany('changes', 'changes', 'message_id'),
    ],
    computed: { record: filledIn('messages') },
    operators: messageOperators(archive),
  };
}

const CHATS: ModelDefinition = {
  name: 'chats',
  source: 'SELECT * FROM main.chats WHERE message_count > 0',
  columns: columns({
    id: 'integer',
    account_id: 'integer',
    jid: 'text',
    kind: 'text',
    name: 'text',
    message_count: 'integer',
    first_at: 'timestamp?',
    last_at: 'timestamp?',
    last_message_id: 'integer?',
    archived: 'boolean',
    created_at: 'timestamp?',
  }),
  relations: [ACCOUNT, hasMany('messages', 'messages', 'chat_id')],
  computed: {
    members: filledIn('chats'),
    preview: { sql: 'chats.last_message_id', type: 'integer' },
  },
};

const CONTACTS: ModelDefinition = {
  name: 'contacts',
  columns: columns({
    id: 'integer',
    account_id: 'integer',
    jid: 'text',
    name: 'text?',
    push_name: 'text?',
    about: 'text?',
  }),
  relations: [ACCOUNT],
};

const CALLS: ModelDefinition = {
  name: 'calls',
  columns: columns({
    id: 'integer',
    account_id: 'integer',
    call_id: 'text?',
    peer: 'text?',
    group_jid: 'text?',
    from_me: 'boolean',
    timestamp: 'timestamp?',
    video: 'boolean',
    duration: 'integer',
    outcome: 'text',
    outcome_code: 'integer?',
    participants: 'json?',
  }),
  relations: [ACCOUNT],
  computed: { record: filledIn('calls') },
};

const PROVENANCE: ModelDefinition[] = [
  { name: 'accounts', columns: columns({ id: 'integer', name: 'text', owner_jid: 'text?' }) },
  {
    name: 'sources',
    columns: columns({
      id: 'integer',
      account_id: 'integer',
      format: 'text',
      name: 'text',
      sha256: 'text?',
      content_sha256: 'text?',
      size: 'integer?',
      integrity: 'text',
      taken_at: 'timestamp?',
      imported_at: 'timestamp',
      notes: 'json',
    }),
    relations: [ACCOUNT],
  },
  {
    name: 'message_sources',
    primaryKey: ['message_id', 'source_id', 'source_row'],
    columns: columns({ message_id: 'integer', source_id: 'integer', source_row: 'integer' }),
    relations: [belongsTo('source', 'sources', 'source_id')],
  },
  {
    name: 'changes',
    columns: columns({
      id: 'integer',
      message_id: 'integer',
      kind: 'text',
      from_source: 'integer',
      to_source: 'integer',
      earlier_text: 'text?',
    }),
    relations: [belongsTo('message', 'messages', 'message_id')],
  },
  {
    name: 'remnants',
    source: `
      SELECT min(r.id) AS id, origin, chat_id, c.jid AS chat, text,
        json_group_array(DISTINCT source_id) AS sources
      FROM main.remnants r LEFT JOIN main.chats c ON c.id = chat_id
      WHERE message_id IS NULL GROUP BY chat_id, origin, text, key_id`,
    columns: columns({
      id: 'integer',
      origin: 'text',
      chat_id: 'integer?',
      chat: 'text?',
      text: 'text',
      sources: 'json',
    }),
    operators: remnantOperators,
  },
];

/** What an archive offers to queries. These names are public; the tables behind them are not. */
export function archiveModels(archive: Archive): ModelDefinition[] {
  const messages = messageModel(archive);
  const search = { ...messages, name: 'search', sqlName: ['messages'] };
  return [CHATS, messages, search, CONTACTS, CALLS, ...PROVENANCE].map((model) => ({
    primaryKey: ['id'],
    sqlName: model.source ? undefined : [model.name],
    ...model,
    canCreate: false,
    canUpdate: false,
    canDelete: false,
  }));
}

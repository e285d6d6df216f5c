/**
 * Entry n turns format n into format n + 1. A released entry is never edited.
 * schema.ts describes the result, and a test holds the two together.
 */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE state (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    revision INTEGER NOT NULL,
    sealed_at INTEGER
  );
  INSERT INTO state VALUES (1, 0, NULL);

  CREATE TABLE accounts (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    owner_jid TEXT,
    owner_name TEXT,
    number_suffix TEXT
  );

  CREATE TABLE sources (
    id INTEGER PRIMARY KEY,
    account_id INTEGER NOT NULL REFERENCES accounts (id),
    format TEXT NOT NULL,
    name TEXT NOT NULL,
    sha256 TEXT,
    content_sha256 TEXT,
    size INTEGER,
    complete INTEGER NOT NULL,
    integrity TEXT NOT NULL,
    owner_name TEXT,
    taken_at INTEGER,
    imported_at INTEGER NOT NULL,
    notes TEXT NOT NULL,
    tallies TEXT NOT NULL
  );

  CREATE TABLE aliases (
    account_id INTEGER NOT NULL REFERENCES accounts (id),
    lid TEXT NOT NULL,
    jid TEXT NOT NULL,
    source_id INTEGER NOT NULL REFERENCES sources (id),
    PRIMARY KEY (account_id, lid)
  ) WITHOUT ROWID;
  CREATE INDEX aliases_by_jid ON aliases (account_id, jid);

  CREATE TABLE name_claims (
    account_id INTEGER NOT NULL REFERENCES accounts (id),
    jid TEXT NOT NULL,
    kind TEXT NOT NULL,
    source_id INTEGER NOT NULL REFERENCES sources (id),
    name TEXT,
    push_name TEXT,
    about TEXT,
    created_at INTEGER,
    archived INTEGER,
    PRIMARY KEY (account_id, jid, kind, source_id)
  ) WITHOUT ROWID;

  CREATE TABLE contacts (
    id INTEGER PRIMARY KEY,
    account_id INTEGER NOT NULL REFERENCES accounts (id),
    jid TEXT NOT NULL,
    name TEXT,
    push_name TEXT,
    about TEXT,
    UNIQUE (account_id, jid)
  );

  CREATE TABLE chats (
    id INTEGER PRIMARY KEY,
    account_id INTEGER NOT NULL REFERENCES accounts (id),
    jid TEXT NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    message_count INTEGER NOT NULL DEFAULT 0,
    first_at INTEGER,
    last_at INTEGER,
    last_message_id INTEGER,
    archived INTEGER NOT NULL DEFAULT 0,
    created_at INTEGER,
    UNIQUE (account_id, jid)
  );

  CREATE TABLE members (
    account_id INTEGER NOT NULL REFERENCES accounts (id),
    chat TEXT NOT NULL,
    source_id INTEGER NOT NULL REFERENCES sources (id),
    jid TEXT NOT NULL,
    role TEXT NOT NULL,
    PRIMARY KEY (account_id, chat, source_id, jid)
  ) WITHOUT ROWID;

  CREATE TABLE messages (
    id INTEGER PRIMARY KEY,
    chat_id INTEGER NOT NULL REFERENCES chats (id),
    position INTEGER NOT NULL,
    key_id TEXT,
    from_me INTEGER NOT NULL,
    sender TEXT,
    timestamp INTEGER,
    type TEXT NOT NULL,
    status TEXT,
    quoted_key TEXT,
    flags INTEGER NOT NULL,
    text TEXT,
    details TEXT
  );
  CREATE INDEX messages_in_order ON messages (chat_id, position);
  CREATE INDEX messages_by_key ON messages (key_id);
  CREATE INDEX messages_by_type ON messages (type, chat_id, position) WHERE type <> 'text';
  CREATE INDEX messages_by_quoted_key ON messages (quoted_key) WHERE quoted_key IS NOT NULL;
  CREATE INDEX messages_by_lid ON messages (sender) WHERE substr(sender, -4) = '@lid';
  CREATE INDEX messages_altered ON messages (id) WHERE flags & 2;

  CREATE TABLE message_keys (
    key_id TEXT NOT NULL,
    message_id INTEGER NOT NULL REFERENCES messages (id),
    PRIMARY KEY (key_id, message_id)
  ) WITHOUT ROWID;
  CREATE INDEX message_keys_by_message ON message_keys (message_id);

  CREATE TABLE message_sources (
    message_id INTEGER NOT NULL REFERENCES messages (id),
    source_id INTEGER NOT NULL REFERENCES sources (id),
    source_row INTEGER NOT NULL,
    snapshot TEXT,
    PRIMARY KEY (message_id, source_id, source_row)
  ) WITHOUT ROWID;

  CREATE TABLE message_updates (
    id INTEGER PRIMARY KEY,
    source_id INTEGER NOT NULL REFERENCES sources (id),
    chat_id INTEGER NOT NULL REFERENCES chats (id),
    key_id TEXT NOT NULL,
    message_id INTEGER REFERENCES messages (id),
    payload TEXT NOT NULL
  );
  CREATE INDEX message_updates_by_key ON message_updates (key_id);
  CREATE INDEX message_updates_by_message ON message_updates (message_id);

  CREATE TABLE changes (
    id INTEGER PRIMARY KEY,
    message_id INTEGER NOT NULL REFERENCES messages (id),
    kind TEXT NOT NULL,
    from_source INTEGER NOT NULL REFERENCES sources (id),
    to_source INTEGER NOT NULL REFERENCES sources (id),
    earlier_text TEXT
  );
  CREATE INDEX changes_by_message ON changes (message_id);

  CREATE TABLE remnants (
    id INTEGER PRIMARY KEY,
    source_id INTEGER NOT NULL REFERENCES sources (id),
    origin TEXT NOT NULL,
    chat_id INTEGER REFERENCES chats (id),
    key_id TEXT,
    message_id INTEGER REFERENCES messages (id),
    text TEXT NOT NULL
  );
  CREATE INDEX remnants_by_key ON remnants (key_id);
  CREATE INDEX remnants_by_message ON remnants (message_id);

  CREATE TABLE thumbnails (
    message_id INTEGER PRIMARY KEY REFERENCES messages (id),
    jpeg BLOB NOT NULL
  );

  CREATE TABLE media_files (
    message_id INTEGER PRIMARY KEY REFERENCES messages (id),
    file TEXT NOT NULL,
    mismatch INTEGER NOT NULL
  );

  CREATE TABLE calls (
    id INTEGER PRIMARY KEY,
    account_id INTEGER NOT NULL REFERENCES accounts (id),
    call_id TEXT,
    peer TEXT,
    group_jid TEXT,
    from_me INTEGER NOT NULL,
    timestamp INTEGER,
    video INTEGER NOT NULL,
    duration INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    outcome_code INTEGER,
    participants TEXT
  );
  CREATE INDEX calls_by_time ON calls (timestamp);
  CREATE INDEX calls_by_peer ON calls (peer);

  CREATE TABLE call_sources (
    call_id INTEGER NOT NULL REFERENCES calls (id),
    source_id INTEGER NOT NULL REFERENCES sources (id),
    source_row INTEGER,
    PRIMARY KEY (call_id, source_id)
  ) WITHOUT ROWID;

  CREATE VIRTUAL TABLE message_search USING fts5 (
    body, content = '', contentless_delete = 1, tokenize = 'ascii'
  );
  -- Fewer and larger segments, so that a big import spends little time merging them.
  INSERT INTO message_search (message_search, rank) VALUES ('hashsize', 8388608), ('automerge', 16), ('crisismerge', 32);
  `,
];

// The least that a searchable archive takes: a bare decrypt, one copy, two indexes and FTS5.
// Usage: node floor.js BACKUP KEY OUT
import Database from 'better-sqlite3';
import './bare-decrypt.js';

const decrypted = process.argv[4] ?? '';
const db = new Database(`${decrypted}.archive`);
db.prepare('ATTACH ? AS source').run(decrypted);
db.exec(`
  BEGIN;
  CREATE TABLE messages (id INTEGER PRIMARY KEY, chat, key_id, from_me, sender, timestamp, type, text);
  INSERT INTO messages
    SELECT _id, chat_row_id, key_id, from_me, sender_jid_row_id, timestamp, message_type, text_data FROM source.message;
  CREATE INDEX by_time ON messages (chat, timestamp);
  CREATE INDEX by_key ON messages (key_id);
  CREATE VIRTUAL TABLE search USING fts5 (text, content = messages, content_rowid = id, tokenize = 'unicode61 remove_diacritics 2');
  INSERT INTO search (search) VALUES ('rebuild');
  COMMIT`);
db.close();

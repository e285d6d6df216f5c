import type { Schema } from '@wakit/webhook-hooks';
import { USERS_SCHEMA } from '../users/schema.js';

/** Times are Unix milliseconds. */
const GATEWAY_SCHEMA: Schema = {
  name: 'gateway',
  versions: ({ integer, bytes }) => [
    [
      `CREATE TABLE accounts (
        id TEXT PRIMARY KEY,
        owner TEXT,
        type TEXT NOT NULL,
        settings TEXT NOT NULL,
        revision TEXT NOT NULL,
        status TEXT NOT NULL,
        state TEXT NOT NULL,
        created_at ${integer} NOT NULL)`,
      `CREATE TABLE account_keys (
        account_id TEXT NOT NULL,
        type TEXT NOT NULL,
        id TEXT NOT NULL,
        value TEXT NOT NULL,
        expires_at ${integer},
        PRIMARY KEY (account_id, type, id))`,
      'CREATE INDEX account_keys_expiring ON account_keys (expires_at) WHERE expires_at IS NOT NULL',
      `CREATE TABLE account_commands (
        id TEXT PRIMARY KEY,
        account_id TEXT NOT NULL,
        command TEXT NOT NULL,
        answer TEXT,
        expires_at ${integer} NOT NULL)`,
      `CREATE TABLE declared (
        kind TEXT NOT NULL,
        id TEXT NOT NULL,
        digest TEXT NOT NULL,
        PRIMARY KEY (kind, id))`,
      `CREATE TABLE media (
        file TEXT PRIMARY KEY,
        account_id TEXT NOT NULL,
        name TEXT NOT NULL,
        mime_type TEXT NOT NULL,
        status TEXT NOT NULL,
        size ${integer},
        ref TEXT,
        chat TEXT,
        message_id TEXT,
        phone TEXT,
        failures ${integer} NOT NULL DEFAULT 0,
        next_attempt_at ${integer} NOT NULL DEFAULT 0,
        error TEXT,
        created_at ${integer} NOT NULL,
        UNIQUE (account_id, name))`,
      "CREATE INDEX media_wanted ON media (account_id, next_attempt_at) WHERE status = 'wanted'",
      'CREATE INDEX media_by_age ON media (created_at)',
      `CREATE TABLE media_chunks (
        file TEXT NOT NULL,
        start ${integer} NOT NULL,
        bytes ${bytes} NOT NULL,
        PRIMARY KEY (file, start))`,
      `CREATE TABLE history (sequence ${integer} PRIMARY KEY, records TEXT NOT NULL)`,
    ],
  ],
};

/** Every set of tables that the gateway keeps beside those of the webhooks. */
export const SCHEMAS: readonly Schema[] = [GATEWAY_SCHEMA, USERS_SCHEMA];

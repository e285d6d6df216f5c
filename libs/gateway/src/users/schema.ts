import type { Schema } from '@wakit/webhook-hooks';

/** Times are Unix milliseconds. */
export const USERS_SCHEMA: Schema = {
  name: 'users',
  versions: ({ integer }) => [
    [
      `CREATE TABLE users (
        name TEXT PRIMARY KEY,
        role TEXT NOT NULL,
        password_hash TEXT,
        active ${integer} NOT NULL,
        created_at ${integer} NOT NULL)`,
      // API keys and sessions.
      `CREATE TABLE tokens (
        id TEXT PRIMARY KEY,
        kind TEXT NOT NULL,
        user_name TEXT NOT NULL,
        digest TEXT NOT NULL UNIQUE,
        label TEXT NOT NULL,
        created_at ${integer} NOT NULL,
        expires_at ${integer},
        used_at ${integer})`,
      'CREATE INDEX tokens_by_user ON tokens (user_name)',
      `CREATE TABLE audit (
        id TEXT PRIMARY KEY,
        user_name TEXT NOT NULL,
        action TEXT NOT NULL,
        target TEXT NOT NULL,
        outcome TEXT NOT NULL,
        detail TEXT NOT NULL,
        ip TEXT NOT NULL,
        created_at ${integer} NOT NULL)`,
      'CREATE INDEX audit_by_age ON audit (created_at)',
      `CREATE TABLE blocked_addresses (ip TEXT PRIMARY KEY, reason TEXT, expires_at ${integer})`,
    ],
  ],
};

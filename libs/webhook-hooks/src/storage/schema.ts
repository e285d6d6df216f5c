import type { Schema } from './migrate.js';

/** Times are Unix milliseconds. */
export const WEBHOOKS_SCHEMA: Schema = {
  name: 'webhooks',
  versions: ({ integer }) => [
    [
      // Writers of events lock this one row, so sequences become visible in rising order.
      `CREATE TABLE log_head (
        sequence ${integer} NOT NULL,
        delivery_id ${integer} NOT NULL,
        hooks_revision ${integer} NOT NULL)`,
      'INSERT INTO log_head VALUES (0, 0, 0)',
      // `url` is as it is safe to show. The secrets are all in `settings`.
      `CREATE TABLE hooks (
        id TEXT PRIMARY KEY,
        owner TEXT,
        name TEXT NOT NULL,
        url TEXT NOT NULL,
        active ${integer} NOT NULL,
        settings TEXT NOT NULL,
        created_at ${integer} NOT NULL)`,
      `CREATE TABLE events (
        sequence ${integer} PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        type TEXT NOT NULL,
        account_id TEXT,
        chat TEXT,
        owner TEXT,
        payload TEXT NOT NULL,
        detail TEXT,
        created_at ${integer} NOT NULL)`,
      `CREATE TABLE cursors (
        name TEXT PRIMARY KEY,
        sequence ${integer} NOT NULL,
        seen_at ${integer} NOT NULL)`,
      `CREATE TABLE deliveries (
        id ${integer} PRIMARY KEY,
        sequence ${integer} NOT NULL,
        hook_id TEXT NOT NULL,
        owner TEXT,
        status TEXT NOT NULL,
        attempts ${integer} NOT NULL DEFAULT 0,
        failures ${integer} NOT NULL DEFAULT 0,
        next_attempt_at ${integer},
        last_error TEXT,
        created_at ${integer} NOT NULL,
        updated_at ${integer} NOT NULL)`,
      'CREATE INDEX deliveries_by_event ON deliveries (sequence)',
      "CREATE INDEX deliveries_pending ON deliveries (hook_id, id) WHERE status = 'pending'",
      `CREATE INDEX deliveries_retrying ON deliveries (hook_id, next_attempt_at, id)
        WHERE status = 'retrying'`,
      "CREATE INDEX deliveries_dead ON deliveries (id) WHERE status = 'dead'",
      "CREATE INDEX deliveries_changed ON deliveries (updated_at) WHERE status <> 'pending'",
      `CREATE TABLE attempts (
        delivery_id ${integer} NOT NULL,
        number ${integer} NOT NULL,
        started_at ${integer} NOT NULL,
        duration_ms ${integer} NOT NULL,
        request TEXT NOT NULL,
        response_status ${integer},
        response_headers TEXT,
        response_body TEXT,
        error TEXT,
        PRIMARY KEY (delivery_id, number))`,
      `CREATE TABLE outbox_head (position ${integer} NOT NULL)`,
      'INSERT INTO outbox_head VALUES (0)',
      `CREATE TABLE outbox (
        position ${integer} PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        account_id TEXT NOT NULL,
        chat TEXT NOT NULL,
        content TEXT NOT NULL,
        fingerprint TEXT,
        delivery_id ${integer},
        status TEXT NOT NULL,
        failures ${integer} NOT NULL DEFAULT 0,
        next_attempt_at ${integer} NOT NULL,
        message_id TEXT,
        error_code TEXT,
        error TEXT,
        created_at ${integer} NOT NULL,
        updated_at ${integer} NOT NULL)`,
      "CREATE INDEX outbox_queued ON outbox (account_id, chat, position) WHERE status = 'queued'",
    ],
  ],
};

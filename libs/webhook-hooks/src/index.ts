export { DEFAULT_RETRY_SECONDS } from './delivery/backoff.js';
export type { AddressCheck } from './delivery/connector.js';
export type { Attempt, Delivery, DeliveryFilter, DeliveryLog } from './delivery/delivery-log.js';
export type { EventLog, NewEvent, StoredEvent } from './delivery/event-log.js';
export type { Exchange } from './delivery/hook-client.js';
export type { ReplyReader } from './delivery/judge.js';
export type { AttemptResult, DeliveryStatus, DueDelivery } from './delivery/results.js';
export { DEFAULT_RETENTION, type Retention } from './delivery/retention.js';
export {
  type Hook,
  type HookInput,
  hookSchema,
  idSchema,
  type PublicHook,
  publicHook,
} from './hooks/hook.js';
export type { Routing } from './hooks/filter.js';
export type { HookStore } from './hooks/hook-store.js';
export { generateSecret } from './hooks/signature.js';
export type { NewOutboxMessage, Outbox, OutboxMessage } from './outbox/outbox.js';
export { OutboxWorker, type OutboxWorkerOptions } from './outbox/outbox-worker.js';
export { openSqliteStorage } from './sqlite/open.js';
export { Loop } from './storage/loop.js';
export { migrate, type Schema } from './storage/migrate.js';
export type { Signals } from './storage/signals.js';
export type * from './storage/storage.js';
export { type Stoppable, Supervisor, type SupervisorOptions } from './storage/supervisor.js';
export { Webhooks, type WebhooksOptions } from './webhooks.js';

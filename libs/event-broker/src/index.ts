export type { BrokerEvent, EventSource, EventStatus } from '@wakit/contracts';
export { type BrokerStats, EventBroker, type EventSubscription } from './broker.js';
export {
  type CrudActivity,
  crudCapture,
  type CrudCaptureOptions,
  crudEvent,
  type CrudOperation,
} from './crud.js';
export type { BrokerObserver, EventHandler, HandlerContext } from './dispatcher.js';
export { BrokerError, type BrokerErrorCode } from './errors.js';
export type { EventDraft } from './events.js';
export { memoryProvider, type MemoryProviderOptions } from './memory.js';
export type { BrokerOptions, SubscribeOptions } from './options.js';
export { matchesPattern } from './patterns.js';
export type * from './provider.js';
export type { RetryPolicy } from './retry.js';

import type {
  PageMetadata,
  QueryOperation,
  QueryOptions,
  QueryRow,
  RecordId,
  TableMetadata,
} from './query.js';

/** What a client sends over WebSocket or MQTT. */
export interface RealtimeRequest {
  id: string | number;
  type: 'request' | 'subscription' | 'ping';
  operation?: QueryOperation | 'subscribe' | 'unsubscribe';
  schema?: string;
  entity?: string;
  record_id?: RecordId | RecordId[];
  data?: unknown;
  options?: QueryOptions;
  subscription_id?: string;
}

export type RealtimeErrorCode =
  | 'invalid_message'
  | 'invalid_message_type'
  | 'invalid_operation'
  | 'invalid_subscription_operation'
  | 'model_not_found'
  | 'invalid_model'
  | 'unauthorized'
  | 'hook_error'
  | 'read_error'
  | 'create_error'
  | 'update_error'
  | 'delete_error'
  | 'missing_subscription_id'
  | 'subscription_not_found'
  | 'validation_error'
  // Only over MQTT.
  | 'auth_error'
  | 'meta_error'
  | 'invalid_subscription'
  // wakit's own.
  | 'rate_limit_exceeded'
  | 'too_many_subscriptions'
  | 'service_unavailable'
  | 'session_ended';

export interface RealtimeErrorBody {
  code: RealtimeErrorCode;
  message: string;
  /** `code` and `status` are what the same failure has over HTTP, which tells more kinds apart. */
  details?: { code?: string; status?: number; remedy?: string; [key: string]: unknown };
}

export interface RealtimeResponse {
  /** Empty for an unreadable message, and for an error that answers no message. */
  id: string | number;
  type: 'response' | 'pong';
  success?: boolean;
  data?: unknown;
  metadata?: Partial<PageMetadata> & {
    ignored_keys?: string[];
    /** For `meta`, whose `data` only names the columns. */
    table?: TableMetadata;
    /** The write had been applied already, and this is its first answer again. */
    duplicate?: true;
  };
  error?: RealtimeErrorBody;
  timestamp: string;
}

export interface RealtimeNotification {
  type: 'notification';
  operation: 'create' | 'update' | 'delete';
  subscription_id: string;
  schema: string;
  entity: string;
  /** The record, or for a delete `{ id }` with the key as a string. */
  data: QueryRow;
  /** On a delete: the row still exists, but an update took it out of this subscription. */
  left_filter?: true;
  timestamp: string;
}

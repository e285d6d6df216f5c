export const EVENT_SOURCES = ['database', 'websocket', 'frontend', 'system', 'internal'] as const;

export type EventSource = (typeof EVENT_SOURCES)[number];

export type EventStatus = 'pending' | 'processing' | 'completed' | 'failed';

/** Something that happened, as an event broker stores and delivers it. Times are ISO 8601 UTC. */
export interface BrokerEvent<Payload = unknown> {
  /** A UUID, unless the publisher chose its own. */
  id: string;
  source: EventSource;
  /** Segments joined by dots: `lib.books.create`, `message.received`. */
  type: string;
  status: EventStatus;
  retry_count: number;
  error?: string;
  payload: Payload;
  user_id: string | number | null;
  session_id: string | null;
  instance_id: string;
  schema: string;
  entity: string;
  operation: string;
  created_at: string;
  processed_at?: string;
  completed_at?: string;
  metadata: Record<string, unknown>;
}

// As much of the server's answers as the console shows.
import type { AccountState, WithIsoTimes } from '@wakit/contracts';

export interface Account extends WithIsoTimes<AccountState> {
  id: string;
  type: 'baileys' | 'cloud-api';
  phone_number: string;
  owner: string | null;
  cloud_api?: { phone_number_id: string };
}

export interface Hook {
  id: string;
  name: string;
  url: string;
  method: string;
  /** Only the names are real. */
  headers: Record<string, string>;
  active: boolean;
  signed: boolean;
  events?: string[];
  accounts?: string[];
  chats?: string[];
  owner: string | null;
  allow_private_addresses?: boolean;
}

export type HttpHeaders = Record<string, string | string[]>;

/** One call of a hook. */
export interface Exchange {
  started_at: string;
  duration_ms: number;
  request: { method: string; url: string; headers: HttpHeaders };
  response: { status: number; headers: HttpHeaders; body: string } | null;
  error: string | null;
}

export interface Delivery {
  id: number;
  hook_id: string;
  status: 'pending' | 'retrying' | 'delivered' | 'dead';
  attempts: number;
  next_attempt_at: string | null;
  last_error: string | null;
  webhook_id: string;
  event: string;
  account_id: string | null;
  chat: string | null;
  created_at: string;
}

export interface DeliveryInFull extends Delivery {
  payload: unknown;
  log: (Exchange & { number: number })[];
}

export interface Block {
  ip: string;
  reason?: string;
  expires_at?: number;
}

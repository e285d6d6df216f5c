export const ROLES = ['admin', 'operator', 'read-only'] as const;

export type Role = (typeof ROLES)[number];

/** A user of the hook server, as its routes show one. Here and below, times are ISO 8601 UTC. */
export interface User {
  name: string;
  role: Role;
  active: boolean;
  has_password: boolean;
  created_at: string;
}

/** Who the hook server takes a caller to be. */
export interface Caller {
  name: string;
  role: Role;
  /** `config`: the config file's credentials. `anonymous`: the server asks for none. */
  kind: 'user' | 'config' | 'anonymous';
}

/** An API key, without the key itself. */
export interface ApiKey {
  id: string;
  user: string;
  label: string;
  created_at: string;
  expires_at: string | null;
  /** To within a minute. */
  used_at: string | null;
}

export interface AuditEntry {
  /** Later entries sort after earlier ones. */
  id: string;
  user: string;
  /** Such as `hook.add`. */
  action: string;
  target: string;
  /** `refused`: the caller had no right to it. `failed`: any other error. */
  outcome: 'done' | 'refused' | 'failed';
  /** What the request set. Secrets and most other values are left out. */
  detail: string;
  ip: string;
  created_at: string;
}

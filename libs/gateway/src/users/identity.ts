import type { Storage } from '@wakit/webhook-hooks';
import type { GatewayConfig } from '../config.js';
import { AuditLog } from './audit-log.js';
import { configHasAdmin, Logins } from './logins.js';
import { TokenStore } from './token-store.js';
import { UserStore } from './user-store.js';

const DAY = 86_400_000;

/** Users, their credentials, and the record of what they did. */
export interface Identity {
  readonly users: UserStore;
  readonly tokens: TokenStore;
  readonly logins: Logins;
  readonly audit: AuditLog;
  /** Applies the retention limits. */
  prune(now: number): Promise<void>;
}

export function createIdentity(storage: Storage, config: GatewayConfig): Identity {
  const users = new UserStore(storage, configHasAdmin(config));
  const tokens = new TokenStore(storage);
  const audit = new AuditLog(storage.db);
  return {
    users,
    tokens,
    audit,
    logins: new Logins({ config, users, tokens, audit }),
    async prune(now) {
      await tokens.prune(now);
      await audit.removeBefore(Math.round(now - config.retention.audit_days * DAY));
    },
  };
}

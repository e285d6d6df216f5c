import { type AccountStatus, phoneNumberOf } from '@wakit/contracts';
import type { Account } from '../../api/types.js';
import type { Badge } from '../../ui/parts.js';

export const ACCOUNT_TYPES = { baileys: 'Linked device', 'cloud-api': 'Cloud API' };

export const ACCOUNT_BADGES: Record<AccountStatus, Badge> = {
  stopped: ['Stopped', 'plain'],
  connecting: ['Connecting', 'warn'],
  pairing: ['Ready to pair', 'warn'],
  paired: ['Paired', 'good'],
  connected: ['Connected', 'good'],
  reconnecting: ['Reconnecting', 'warn'],
  unpaired: ['Not paired', 'plain'],
  failed: ['Failed', 'danger'],
};

export function numberOf({ jid, phone_number }: Account): string {
  const digits = jid && phoneNumberOf(jid);
  return digits ? `+${digits}` : phone_number;
}

/** Why it is down, if it is. */
export function problemOf({ status, disconnect }: Account): string | undefined {
  return ['reconnecting', 'unpaired', 'failed'].includes(status) ? disconnect?.message : undefined;
}

import type { AccountState } from '@wakit/contracts';

export interface StateEvent {
  type: string;
  fields: Record<string, unknown>;
}

function pairingEvents(before: AccountState, { qr, pairing_code }: AccountState): StateEvent[] {
  const events: StateEvent[] = [];
  if (qr && qr !== before.qr) events.push({ type: 'whatsapp.qr.code', fields: { qr_code: qr } });
  if (pairing_code && pairing_code !== before.pairing_code) {
    events.push({ type: 'whatsapp.pair.event', fields: { pairing_code } });
  }
  return events;
}

function downEvent(before: AccountState, { status, jid, disconnect }: AccountState): string | null {
  if (disconnect?.cause === 'qr_timeout') return 'whatsapp.qr.timeout';
  if (disconnect?.cause === 'pairing_failed') return 'whatsapp.pair.failed';
  if (before.status === 'connected') return 'whatsapp.disconnected';
  if (status === 'stopped') return null;
  const hasLogin = (jid ?? before.jid) !== undefined;
  if (!hasLogin) return 'whatsapp.qr.error';
  // Each further try at reconnecting is no news; giving up is.
  return status === 'reconnecting' ? null : 'whatsapp.disconnected';
}

/** WhatsHooked's events for a change of state. */
export function stateEvents(before: AccountState, after: AccountState): StateEvent[] {
  const { status, jid, disconnect } = after;
  if (status === 'pairing') return pairingEvents(before, after);
  if (status === before.status || status === 'connecting') return [];
  if (status === 'paired') return [{ type: 'whatsapp.pair.success', fields: { jid } }];
  if (status === 'connected') return [{ type: 'whatsapp.connected', fields: { jid } }];
  const type = downEvent(before, after);
  const { cause, code, message: reason, remedy } = disconnect ?? {};
  return type ? [{ type, fields: { cause, code, reason, remedy } }] : [];
}

import type { SignalDataSet } from '@whiskeysockets/baileys';
import { deserialize } from './auth-state.js';
import type { KeyStore } from './key-store.js';

/** The part of libsignal's record that matters here: all the sessions with one device. */
interface SessionRecord {
  _sessions: Record<string, { indexInfo: { used?: number } }>;
}

function withOnlyTheUsedSession(before: SessionRecord, after: SessionRecord): SessionRecord {
  const sessions = Object.entries(after._sessions);
  if (sessions.some(([key]) => !before._sessions[key])) return after;
  const used = sessions.filter(
    ([key, session]) => session.indexInfo.used !== before._sessions[key]?.indexInfo.used,
  );
  if (used.length !== 1) return after;
  return { ...after, _sessions: { ...before._sessions, ...Object.fromEntries(used) } };
}

/**
 * libsignal tries a ciphertext on each session in turn, stamps the one that opens it as used, and
 * saves them all, though a failed try has stepped its session's ratchet. So a message that crosses
 * a new session would ruin it, and Baileys starts one whenever it looks up a contact's devices.
 * This takes those steps out of `data`.
 */
export async function undoFailedTrials(keys: KeyStore, data: SignalDataSet): Promise<void> {
  const records = (data.session ?? {}) as unknown as Record<string, SessionRecord | null>;
  for (const [address, after] of Object.entries(records)) {
    if (!after || Object.keys(after._sessions).length < 2) continue;
    const stored = await keys.readOne('session', address);
    if (stored) records[address] = withOnlyTheUsedSession(deserialize(stored, 'session'), after);
  }
}

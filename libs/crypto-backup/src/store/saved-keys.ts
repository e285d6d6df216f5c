import type { BackupKey } from '../keys/backup-key.js';
import { parseKey } from '../keys/parse-key.js';

/** A key and what it is filed under. A key used with a loose file has neither device nor package. */
export interface SavedKey {
  key: BackupKey;
  /** The phone's ADB serial. */
  device: string | null;
  /** `com.whatsapp` or `com.whatsapp.w4b`. */
  package: string | null;
  /** ISO 8601, in UTC. */
  addedAt: string;
}

export type NewKey = Pick<SavedKey, 'key'> & Partial<SavedKey>;

export interface KeyRecord {
  key: string;
  device: string | null;
  package: string | null;
  added_at: string;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function toRecord({ key, device, package: app, addedAt }: SavedKey): KeyRecord {
  return { key: key.toHex(), device, package: app, added_at: addedAt };
}

/** Throws if any record is malformed: a key is never dropped in silence. */
export function fromRecords(records: unknown): SavedKey[] {
  if (!Array.isArray(records)) throw new Error('it has no list of keys');
  const textOrNull = (value: unknown): string | null => (typeof value === 'string' ? value : null);
  return records.map((record: unknown, index) => {
    if (!isObject(record) || typeof record.key !== 'string') {
      throw new Error(`entry ${index + 1} has no key`);
    }
    return {
      key: parseKey(record.key),
      device: textOrNull(record.device),
      package: textOrNull(record.package),
      addedAt: textOrNull(record.added_at) ?? new Date().toISOString(),
    };
  });
}

/** Whether `known` already says everything that `other` does. */
function covers(known: NewKey, other: NewKey): boolean {
  return (
    known.key.fingerprint === other.key.fingerprint &&
    (!other.device || other.device === known.device) &&
    (!other.package || other.package === known.package)
  );
}

/** Adds keys without ever dropping one: an entry is replaced only by a fuller one for its key. */
export function mergeKeys(saved: readonly SavedKey[], incoming: readonly NewKey[]): SavedKey[] {
  let merged = [...saved];
  for (const entry of incoming) {
    if (merged.some((known) => covers(known, entry))) continue;
    merged = merged.filter((known) => !covers(entry, known));
    merged.push({
      key: entry.key,
      device: entry.device || null,
      package: entry.package || null,
      addedAt: entry.addedAt ?? new Date().toISOString(),
    });
  }
  return merged;
}

import type { Reading } from '../reader.js';
import type { Store } from '../sqlite/store.js';
import { Addresses } from './addresses.js';
import { readCalls } from './calls.js';
import { hasLegacyMessages, hasLegacyTable, readLegacyMessages } from './legacy.js';
import { readMembers } from './members.js';
import { hasModernMessages, hasModernTable, readModernMessages } from './modern.js';
import { readIndexRemnants } from './remnants.js';

/** Android's `msgstore.db`. One caught mid-migration has real rows in both schemas: both are read. */
export function readMsgstore(store: Store): Reading | null {
  if (!hasModernTable(store) && !hasLegacyTable(store)) return null;
  const isModern = hasModernMessages(store) || !hasLegacyTable(store);
  const readsLegacy = hasLegacyMessages(store) || !isModern;
  return {
    format: isModern ? 'android' : 'android-legacy',
    complete: true,
    expected: (isModern ? store.count('message') : 0) + (readsLegacy ? store.count('messages') : 0),
    *records() {
      const addresses = new Addresses(store);
      yield* addresses.records();
      yield* readMembers(store, addresses);
      if (readsLegacy) yield* readLegacyMessages(store, !isModern);
      if (isModern) yield* readModernMessages(store, addresses);
      yield* readCalls(store, addresses);
      yield* readIndexRemnants(store, addresses, isModern ? 'modern' : 'legacy');
    },
  };
}

import { normalizeJid } from '@wakit/contracts';
import type { Reading } from '../reader.js';
import type { Store } from '../sqlite/store.js';
import { withoutEmpty } from '../values.js';

const COLUMNS = {
  jid: 'text',
  display_name: 'text',
  given_name: 'text',
  family_name: 'text',
  wa_name: 'text',
  status: 'text',
} as const;

/** Android's `wa.db`: the address book as WhatsApp saw it. */
export function readWaDb(store: Store): Reading | null {
  if (!store.has('wa_contacts', 'jid')) return null;
  return {
    format: 'android-contacts',
    complete: false,
    expected: store.count('wa_contacts'),
    *records() {
      for (const row of store.rows('wa_contacts', COLUMNS)) {
        if (!row.jid) {
          yield { kind: 'skipped', of: 'contact', reason: 'it has no address', count: 1 };
          continue;
        }
        const fullName = [row.given_name, row.family_name].filter(Boolean).join(' ');
        yield withoutEmpty({
          kind: 'contact' as const,
          jid: normalizeJid(row.jid),
          name: row.display_name || fullName || null,
          push_name: row.wa_name,
          about: row.status,
        });
      }
    },
  };
}

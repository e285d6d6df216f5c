import { type Reading, skipped } from '../reader.js';
import type { Store } from '../sqlite/store.js';
import { withoutEmpty } from '../values.js';
import { aliasOf, jidOf } from './values.js';

const TABLE = 'ZWAADDRESSBOOKCONTACT';
const COLUMNS = {
  ZWHATSAPPID: 'text',
  ZLID: 'text',
  ZFULLNAME: 'text',
  ZABOUTTEXT: 'text',
} as const;

/** An iPhone's `ContactsV2.sqlite`: the address book as WhatsApp saw it. */
export function readIosContacts(store: Store): Reading | null {
  if (!store.has(TABLE, 'ZWHATSAPPID')) return null;
  return {
    format: 'ios-contacts',
    complete: false,
    expected: store.count(TABLE),
    *records() {
      for (const row of store.rows(TABLE, COLUMNS))
        yield* aliasOf(jidOf(row.ZWHATSAPPID), jidOf(row.ZLID, 'lid'));
      for (const row of store.rows(TABLE, COLUMNS)) {
        const jid = jidOf(row.ZWHATSAPPID) ?? jidOf(row.ZLID, 'lid');
        yield jid
          ? withoutEmpty({
              kind: 'contact' as const,
              jid,
              name: row.ZFULLNAME,
              about: row.ZABOUTTEXT,
            })
          : skipped('contact', 'it has no address');
      }
    },
  };
}

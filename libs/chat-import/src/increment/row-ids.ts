import type { Instant, Jid, Source } from '@wakit/contracts';
import { Addresses } from '../android/addresses.js';
import type { Store } from '../sqlite/store.js';

export interface KnownMessage {
  chat: Jid;
  key_id: string;
  timestamp: Instant | null;
}

/** What a phone's row ids stand for. An increment names rows that only its base holds. */
export interface RowIds {
  message(row: number): KnownMessage | undefined;
  jid(row: number): Jid | undefined;
}

/** The sources that an increment can follow. */
export const rowIdsOf = new WeakMap<Source, RowIds>();

export function rowIdsOfMsgstore(store: Store): RowIds {
  const columns = { chat_row_id: 'int', key_id: 'text', timestamp: 'int' } as const;
  const find = store.finder('message', columns, '_id');
  let addresses: Addresses | undefined;
  return {
    message(row) {
      const [found] = find(row);
      if (!found?.key_id) return undefined;
      const chat = (addresses ??= new Addresses(store)).chat(found.chat_row_id);
      return { chat, key_id: found.key_id, timestamp: found.timestamp };
    },
    jid: (row) => (addresses ??= new Addresses(store)).jid(row) ?? undefined,
  };
}

/** An increment's own rows, over those of all that came before it. */
export class NewRowIds implements RowIds {
  readonly messages = new Map<number, KnownMessage>();
  readonly jids = new Map<number, Jid>();

  constructor(readonly base?: RowIds) {}

  message(row: number): KnownMessage | undefined {
    return this.messages.get(row) ?? this.base?.message(row);
  }

  jid(row: number): Jid | undefined {
    return this.jids.get(row) ?? this.base?.jid(row);
  }
}

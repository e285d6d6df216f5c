import type { Columns, Row, Store } from './store.js';

export interface SideTable<Target, C extends Columns = Columns> {
  table: string;
  columns: C;
  /** The column, of this table or the joined one, that holds the message's row id. */
  key?: string;
  /** A table to join, whose `_id` this table holds in `on`. */
  through?: { table: string; on: string; columns: Columns };
  apply(target: Target, row: Row<C>): void;
}

interface Cursor<Target> {
  side: SideTable<Target>;
  rows: Iterator<Row<Columns> & { message_id: number }>;
  next: (Row<Columns> & { message_id: number }) | undefined;
}

/** Keeps a side table's column types while it sits in a list of unlike ones. */
export function sideTable<Target, C extends Columns>(
  side: SideTable<Target, C>,
): SideTable<Target> {
  return side;
}

/**
 * Walks the tables that hang off a message table in step with it. Each is read once, in the
 * messages' own order, so the cost stays linear whether or not the source has indexes.
 */
export class SideTables<Target> {
  readonly #cursors: Cursor<Target>[] = [];

  /** `order` sorts the message table, called `m`; without it, the order is by row id. */
  constructor(store: Store, messages: string, order: string | null, sides: SideTable<Target>[]) {
    try {
      for (const side of sides) this.#open(store, messages, order, side);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Call for every row of the message table, in order. A null target passes its rows over. */
  applyTo(target: Target | null, messageId: number): void {
    for (const cursor of this.#cursors) {
      while (cursor.next?.message_id === messageId) {
        if (target) cursor.side.apply(target, cursor.next);
        advance(cursor);
      }
    }
  }

  close(): void {
    for (const cursor of this.#cursors) cursor.rows.return?.();
  }

  #open(store: Store, messages: string, order: string | null, side: SideTable<Target>): void {
    const { table, columns, through, key = 'message_row_id' } = side;
    if (through && !(store.has(table, through.on) && store.has(through.table, '_id'))) return;
    const keyIsOwn = store.has(table, key);
    if (!keyIsOwn && !(through && store.has(through.table, key))) return;

    const messageId = keyIsOwn ? `t."${key}"` : `j."${key}"`;
    const selected = [
      store.select(table, columns),
      through && store.select(through.table, through.columns, 'j'),
    ].filter(Boolean);
    const sql = `
      SELECT m._id AS message_id, ${selected.join(', ')} FROM "${table}" t
      ${through ? `CROSS JOIN "${through.table}" j ON j._id = t."${through.on}"` : ''}
      CROSS JOIN "${messages}" m ON m._id = ${messageId}
      ORDER BY ${order ?? messageId}, t.rowid`;
    const rows = store.db.prepare<[], NonNullable<Cursor<Target>['next']>>(sql).iterate();
    const cursor: Cursor<Target> = { side, rows, next: undefined };
    advance(cursor);
    if (cursor.next) this.#cursors.push(cursor);
  }
}

function advance<Target>(cursor: Cursor<Target>): void {
  const result = cursor.rows.next();
  cursor.next = result.done ? undefined : result.value;
}

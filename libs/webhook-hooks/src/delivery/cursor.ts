import type { Sql } from '../storage/storage.js';

const HOUR = 3_600_000;

/** A reader's place in the event log: the last sequence that it has dealt with. */
export interface Cursor {
  read(): Promise<number>;
  advance(sequence: number): Promise<void>;
}

export function cursorAt(start: number): Cursor {
  let place = start;
  return { read: async () => place, advance: async (sequence) => void (place = sequence) };
}

/** Starts at the oldest event, and outlives the process. */
export class SavedCursor implements Cursor {
  #place: number | undefined;
  #savedAt = 0;

  constructor(
    private readonly sql: Sql,
    private readonly name: string,
  ) {}

  async read(): Promise<number> {
    const place = this.#place ?? (await this.#load());
    // A reader that is stuck is not away, so its events must be kept.
    if (Date.now() - this.#savedAt > HOUR) await this.advance(place);
    return place;
  }

  async advance(sequence: number): Promise<void> {
    const now = Date.now();
    await this.sql.query(
      `INSERT INTO cursors VALUES (?, ?, ?)
       ON CONFLICT (name) DO UPDATE SET sequence = excluded.sequence, seen_at = excluded.seen_at`,
      [this.name, sequence, now],
    );
    [this.#place, this.#savedAt] = [sequence, now];
  }

  async #load(): Promise<number> {
    const [row] = await this.sql.query<{ sequence: number }>(
      'SELECT sequence FROM cursors WHERE name = ?',
      [this.name],
    );
    return row?.sequence ?? 0;
  }
}

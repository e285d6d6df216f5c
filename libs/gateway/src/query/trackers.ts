import { isDeepStrictEqual } from 'node:util';
import type { QueryOptions, QueryRow } from '@wakit/contracts';
import type { Sql } from '@wakit/webhook-hooks';

const PAGE = 1000;

/** A delivery's time is taken before its commit, and perhaps by another machine's clock. */
const LATE_COMMIT_MS = 5000;
const MAX_REMEMBERED = 100_000;

export interface RowChange {
  old: QueryRow | null;
  new: QueryRow | null;
}

/** Gives what has changed since it was made or last asked, a batch at a time. */
export type Tracker = () => AsyncIterable<RowChange[]>;

/** One model's rows, whoever owns them. */
export interface Rows {
  key: string;
  read(options: QueryOptions): Promise<QueryRow[]>;
}

async function* pagesAfter(rows: Rows, start?: unknown): AsyncIterable<QueryRow[]> {
  const { key: column } = rows;
  for (let after = start; ;) {
    const filters = after === undefined ? [] : [{ column, operator: 'gt', value: after }];
    const page = await rows.read({ filters, sort: [{ column, direction: 'asc' }], limit: PAGE });
    if (page.length > 0) yield page;
    if (page.length < PAGE) return;
    after = page.at(-1)?.[column];
  }
}

async function snapshot(rows: Rows): Promise<Map<unknown, QueryRow>> {
  const byKey = new Map<unknown, QueryRow>();
  for await (const page of pagesAfter(rows)) for (const row of page) byKey.set(row[rows.key], row);
  return byKey;
}

/** For a small table: compares all of it with how it was. */
export async function trackWholeTable(rows: Rows): Promise<Tracker> {
  let known = await snapshot(rows);
  return async function* () {
    const [before, after] = [known, await snapshot(rows)];
    known = after;
    yield [...new Set([...before.keys(), ...after.keys()])]
      .map((key) => ({ old: before.get(key) ?? null, new: after.get(key) ?? null }))
      .filter((change) => !isDeepStrictEqual(change.old, change.new));
  };
}

/** For a log, whose rows appear in the order of their keys. */
export async function trackNewRows(rows: Rows): Promise<Tracker> {
  const [newest] = await rows.read({ sort: [{ column: rows.key, direction: 'desc' }], limit: 1 });
  let last = newest?.[rows.key];
  return async function* () {
    for await (const page of pagesAfter(rows, last)) {
      last = page.at(-1)?.[rows.key];
      yield page.map((row) => ({ old: null, new: row }));
    }
  };
}

interface Progress {
  id: number;
  status: string;
  attempts: number;
}

const progressOf = (row: Partial<Progress> | undefined): string =>
  `${row?.status} ${row?.attempts}`;

/** What a delivery most likely was before, where that was not seen. */
function likelyEarlier({ id, status, attempts }: Progress, failures: number): Progress {
  // A replay counts the failures afresh, and its first attempt may be over before anyone looks.
  const sinceReplay = failures + (status === 'delivered' ? 1 : 0);
  if (sinceReplay <= 1 && attempts > sinceReplay) return { id, status: 'dead', attempts };
  return { id, status: attempts > 1 ? 'retrying' : 'pending', attempts: Math.max(attempts - 1, 0) };
}

/** New deliveries, and older ones whose status or count of attempts has changed. */
export async function trackDeliveries(rows: Rows, sql: Sql): Promise<Tracker> {
  const known = new Map<number, Progress>();
  let since = Date.now();

  const lately = (): Promise<(Progress & { failures: number })[]> =>
    sql.query(
      `SELECT id, status, attempts, failures FROM deliveries
       WHERE status <> 'pending' AND updated_at >= ?`,
      [since - LATE_COMMIT_MS],
    );

  function remember({ id, status, attempts }: Progress): void {
    known.delete(id);
    known.set(id, { id, status, attempts });
    if (known.size > MAX_REMEMBERED) known.delete(known.keys().next().value as number);
  }

  async function updates(changed: Map<number, number>): Promise<RowChange[]> {
    const filters = [{ column: 'id', operator: 'in', value: [...changed.keys()] }];
    const current = (await rows.read({ filters, limit: PAGE })) as (QueryRow & Progress)[];
    return current.map((row) => {
      const earlier = known.get(row.id) ?? likelyEarlier(row, changed.get(row.id) ?? 0);
      remember(row);
      return { old: { ...row, ...earlier }, new: row };
    });
  }

  const newRows = await trackNewRows(rows);
  (await lately()).forEach(remember);
  return async function* () {
    const startedAt = Date.now();
    // Read first, so that every row in it has been announced as new before it is as changed.
    const touched = await lately();
    const added = new Set<unknown>();
    for await (const changes of newRows()) {
      for (const change of changes) {
        remember(change.new as QueryRow & Progress);
        added.add(change.new?.id);
      }
      yield changes;
    }
    const changed = touched.filter(
      (row) => !added.has(row.id) && progressOf(row) !== progressOf(known.get(row.id)),
    );
    for (let start = 0; start < changed.length; start += PAGE) {
      const page = changed.slice(start, start + PAGE);
      yield await updates(new Map(page.map(({ id, failures }) => [id, failures])));
    }
    since = startedAt;
  };
}

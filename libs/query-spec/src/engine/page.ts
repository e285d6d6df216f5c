import type { PageMetadata, QueryOptions, QueryRow } from '@wakit/contracts';
import { selectAnchor, selectPageAfter, selectPageAfterRow } from '../compile/keyset.js';
import { selectCount, selectPage, selectRank } from '../compile/select.js';
import { ResultSet } from '../database/database.js';
import { QueryError, recordNotFound } from '../errors.js';
import type { Term } from '../model/model.js';
import { matching, parseCursor, parseKey } from '../query/keys.js';
import type { Condition, Query } from '../query/query.js';
import type { Access } from '../security/access.js';
import type { Session } from './session.js';

export interface Page {
  rows: ResultSet;
  metadata: PageMetadata;
}

/** Clients send an empty string for an option that they leave unset. */
export const isGiven = (value: unknown): boolean =>
  value !== undefined && value !== null && value !== '';

/** Asking for a row by its key is a filter on the key. */
export function assertKeyUsable(access: Access): void {
  for (const column of access.model.primaryKey) access.assertUsable(column);
}

/** Fetches rows for one query: by page, by cursor or by rank. */
export class Pager {
  constructor(
    private readonly session: Session,
    private readonly access: Access,
    private readonly query: Query,
    private readonly terms: readonly Term[],
  ) {}

  async list(options: QueryOptions, count = (): Promise<number> => this.count()): Promise<Page> {
    const { model } = this.access;
    const { limit: asked, offset } = this.query;
    const { maxPageSize } = this.session.services.limits;
    const mayCap = asked === 0 || asked > maxPageSize;
    const limit = mayCap ? maxPageSize : asked;
    // One row more than the cap shows whether the cap cut anything.
    const query = { ...this.query, limit: mayCap ? limit + 1 : limit };
    const forward = isGiven(options.cursor_forward);
    const backward = !forward && isGiven(options.cursor_backward);
    let rows = await (forward || backward
      ? this.#fromCursor(
          query,
          forward ? options.cursor_forward : options.cursor_backward,
          backward,
        )
      : this.session.select(selectPage(model, query, this.terms)));

    const isLast = rows.count < query.limit && (rows.count > 0 || offset === 0);
    const capped = rows.count > limit;
    if (capped) rows = new ResultSet(rows.rows().slice(0, limit), limit);
    if (backward) rows = new ResultSet(rows.rows().reverse(), rows.count);
    let total = -1;
    if (options.skip_count !== true) {
      total = isLast && !forward && !backward ? offset + rows.count : await count();
    }
    const reported = capped || asked > 0 ? limit : 0;
    const metadata: PageMetadata = {
      total,
      count: rows.count,
      filtered: total,
      limit: reported,
      offset,
    };
    if (capped) metadata.capped = true;
    return { rows, metadata };
  }

  async count(): Promise<number> {
    const [row] = (await this.session.select(selectCount(this.access.model, this.query))).rows();
    return Number(row?.total);
  }

  async one(key: Condition): Promise<Page> {
    const conditions = [...this.query.conditions, key];
    const query = { ...this.query, conditions, sort: [], limit: 1, offset: 0 };
    const rows = await this.session.select(selectPage(this.access.model, query, this.terms));
    if (rows.count === 0) throw recordNotFound();
    return { rows, metadata: { total: 1, count: 1, filtered: 1, limit: 0, offset: 0 } };
  }

  async ranked(id: unknown): Promise<Page> {
    const { model } = this.access;
    const key = this.#keyCondition(parseKey(id, model), 'validation_error');
    const [position] = (await this.session.select(selectRank(model, this.query, key))).rows();
    if (!position) throw recordNotFound();
    const { rank, total } = position as { rank: number; total: number };
    const { rows, metadata } = await this.one(key);
    return { rows, metadata: { ...metadata, total, filtered: total, row_number: rank } };
  }

  #keyCondition(key: QueryRow, code: 'validation_error' | 'cursor_error'): Condition {
    if (this.query.distinct) {
      throw new QueryError(code, 'Distinct rows have no ids.', { remedy: 'Use limit and offset.' });
    }
    assertKeyUsable(this.access);
    return matching(this.access.model.primaryKey, key);
  }

  /** Going backward is going forward in the opposite order. */
  async #fromCursor(query: Query, cursor: unknown, backward: boolean): Promise<ResultSet> {
    const { model } = this.access;
    const key = this.#keyCondition(parseCursor(cursor, model), 'cursor_error');
    const sort = query.sort.map(({ term, descending }) => ({
      term,
      descending: descending !== backward,
    }));
    const onward = { ...query, sort };
    const atOnce = selectPageAfterRow(model, onward, this.terms, key);
    const rows = atOnce && (await this.session.select(atOnce));
    if (rows?.count) return rows;

    const [anchor] = (await this.session.select(selectAnchor(model, query, key))).rows();
    if (!anchor) {
      throw new QueryError('cursor_error', "The cursor's row does not exist.", {
        remedy: 'Use the id of another row, or start again from the first page.',
      });
    }
    return this.session.select(selectPageAfter(model, onward, this.terms, Object.values(anchor)));
  }
}

import type { PageMetadata, QueryOptions, QueryRow } from '@wakit/contracts';
import { isList, isRecord } from '../collections.js';
import { invalid } from '../errors.js';
import type { Model } from '../model/model.js';
import { matching, matchingAny, parseKey } from '../query/keys.js';
import { parseQuery } from '../query/parse.js';
import { parsePreloads } from '../query/preloads.js';
import type { Query } from '../query/query.js';
import type { Access } from '../security/access.js';
import { cachedConnection } from './cache.js';
import type { Context } from './context.js';
import { assertKeyUsable, isGiven, type Page, Pager } from './page.js';
import { Preloader } from './preload.js';
import { type Level, PreloadPlanner } from './preload-plan.js';
import type { Session } from './session.js';
import { RawJson } from './types.js';

export interface Reading {
  /** May be a {@link RawJson}. */
  data: unknown;
  metadata: PageMetadata;
}

/** Runs the hooks that come before a read's SQL, and parses the options as they leave them. */
export async function prepareRead(
  session: Session,
  access: Access,
  context: Context,
  sent: ReadonlySet<unknown> | undefined,
): Promise<Query> {
  const { hooks } = session.services;
  if (!hooks.isEmpty) {
    await hooks.run('before_read', context);
    await hooks.run('before_scan', context);
  }
  return parseQuery(context.options, access.narrowed(context.narrowing), session.budget, sent);
}

function fetchPage(
  session: Session,
  { access, query, terms }: Level,
  context: Context,
): Promise<Page> {
  const { model } = access;
  const { id, options } = context;
  if (isGiven(id)) assertKeyUsable(access);
  if (isList(id)) {
    const { maxListValues } = session.services.limits;
    if (id.length > maxListValues) throw invalid(`A read may name at most ${maxListValues} ids.`);
    const among = matchingAny(
      id.map((one) => parseKey(one, model)),
      model,
    );
    return new Pager(
      session,
      access,
      { ...query, conditions: [...query.conditions, among] },
      terms,
    ).list(options);
  }
  const pager = new Pager(session, access, query, terms);
  if (isGiven(options.fetch_row_number)) return pager.ranked(options.fetch_row_number);
  return isGiven(id)
    ? pager.one(matching(model.primaryKey, parseKey(id, model)))
    : pager.list(options);
}

/** The model's row-number field, unless the client's lists of columns leave it out. */
function rowNumberField(
  { definition }: Model,
  { columns, omit_columns }: QueryOptions,
): string | undefined {
  const field = definition.rowNumberField;
  if (!field) return undefined;
  const names = (list?: string[]): boolean =>
    !!list?.some((name) => name?.toLowerCase() === field.toLowerCase());
  return (!columns?.length || names(columns)) && !names(omit_columns) ? field : undefined;
}

/** Drops null and empty fields at every depth. */
function cleaned(value: unknown): unknown {
  if (isList(value)) return value.map(cleaned);
  if (!isRecord(value)) return value;
  const kept = Object.entries(value).filter(([, item]) => item !== null && item !== '');
  return Object.fromEntries(kept.map(([name, item]) => [name, cleaned(item)]));
}

export async function read(
  session: Session,
  access: Access,
  context: Context,
  sent: ReadonlySet<unknown> | undefined,
): Promise<Reading> {
  const { model } = access;
  const { cache, hooks, limits, report } = session.services;
  const query = await prepareRead(session, access, context, sent);
  const { options, id } = context;
  const level: Level = options.preload
    ? await new PreloadPlanner(session).level(
        access,
        query,
        parsePreloads(options.preload, model, limits),
      )
    : { access, query, terms: query.selection, preloads: [] };
  if (cache && options.skip_cache !== true) {
    session.connection = await cachedConnection(session.connection, cache, session.user, report);
  }

  const { rows: page, metadata } = await fetchPage(session, level, context);
  const isRanked = metadata.row_number !== undefined;
  const isSingle = isRanked || (isGiven(id) && !isList(id));
  const numbering = isSingle && !isRanked ? undefined : rowNumberField(model, options);
  const needsPresenting = level.preloads.length > 0 || access.rules.length > 0;
  const isRewritten = options.clean_json === true || hooks.has('after_read', model.info);
  if (!needsPresenting && !isRewritten && !isSingle && !numbering) {
    return { data: new RawJson(page.json), metadata };
  }

  const rows: QueryRow[] = needsPresenting
    ? await new Preloader(session).present(page.rows(), level)
    : page.rows();
  if (numbering) {
    rows.forEach(
      (row, index) => (row[numbering] = metadata.row_number ?? metadata.offset + index + 1),
    );
  }
  context.result = isSingle ? rows[0] : rows;
  await hooks.run('after_read', context);
  if (isList(context.result)) metadata.count = context.result.length;
  return { data: options.clean_json === true ? cleaned(context.result) : context.result, metadata };
}

import { opaque } from '../compile/select.js';
import { QueryError, quoted } from '../errors.js';
import type { Column, Relation, Term } from '../model/model.js';
import { parseQuery } from '../query/parse.js';
import type { PreloadRequest } from '../query/preloads.js';
import type { Condition, Query } from '../query/query.js';
import { Budget, Vocabulary } from '../query/vocabulary.js';
import type { Access } from '../security/access.js';
import type { Session } from './session.js';

const MAX_RECURSION_LEVELS = 8;

/** One level of a read, authorised and parsed, with the levels below it. */
export interface Level {
  readonly access: Access;
  readonly query: Query;
  /** The selection, then the keys that the levels below join on. */
  readonly terms: readonly Term[];
  readonly preloads: readonly Preload[];
}

export interface Preload extends Level {
  readonly relation: Relation;
  readonly linkScope: readonly Condition[];
  /** It repeats the level above, so a row that is its own ancestor must not go on. */
  readonly isRepeat: boolean;
}

/** The private name under which a row carries a key, whether or not the client selected it. */
export const ownKeyName = (column: Column): string => `#key ${column.name}`;

function whereConditions(texts: readonly string[], access: Access, budget: Budget): Condition[] {
  try {
    return texts.map((text) => new Vocabulary(access, budget).condition('', text, []));
  } catch (error) {
    if (!(error instanceof QueryError) || error.code !== 'validation_error') throw error;
    throw new QueryError('invalid_preload_where', error.message, { remedy: error.remedy });
  }
}

/** The next level of a recursive preload: the same, but for its filters. */
function repeatOf(request: PreloadRequest, relation: Relation): PreloadRequest {
  const children = request.children.filter((child) => child.relation !== relation);
  return {
    ...request,
    relation,
    children,
    options: { ...request.options, filters: [] },
    where: [],
  };
}

/** Checks every level before any SQL runs, so that what is refused does not depend on the data. */
export class PreloadPlanner {
  #count = 0;

  constructor(private readonly session: Session) {}

  async level(access: Access, query: Query, requests: readonly PreloadRequest[]): Promise<Level> {
    const preloads: Preload[] = [];
    for (const request of requests)
      preloads.push(await this.#plan(access, request, 1, this.session.budget));
    return this.#assemble(access, query, preloads);
  }

  #assemble(access: Access, query: Query, preloads: Preload[]): Level {
    const keys = [...new Set(preloads.flatMap(({ relation }) => relation.localColumns))];
    const unselected = query.distinct && keys.find((key) => !query.selection.includes(key));
    if (unselected) {
      throw new QueryError(
        'invalid_preload',
        `A preload of distinct rows needs ${quoted(unselected.name)}.`,
        {
          remedy: 'Select it too.',
        },
      );
    }
    const terms = [...query.selection, ...keys.map((key) => opaque(key, ownKeyName(key)))];
    return { access, query, terms, preloads };
  }

  async #plan(
    parent: Access,
    request: PreloadRequest,
    level: number,
    budget: Budget,
  ): Promise<Preload> {
    const { relation, recursion } = request;
    const { limits } = this.session.services;
    // Recursion inside recursion multiplies.
    if (++this.#count > limits.maxPreloads * MAX_RECURSION_LEVELS) {
      throw new QueryError(
        'invalid_preload',
        'The recursive preloads have too many levels in all.',
      );
    }
    const access = await this.session.follow(parent, relation, 'read');
    const parsed = parseQuery(request.options, access, budget);
    const conditions = [...parsed.conditions, ...whereConditions(request.where, access, budget)];
    const next = recursion && repeatOf(request, recursion);
    const preloads: Preload[] = [];
    for (const child of (next ?? request).children)
      preloads.push(await this.#plan(access, child, 1, budget));
    if (next && level < MAX_RECURSION_LEVELS) {
      preloads.push(await this.#plan(access, next, level + 1, new Budget(limits)));
    }
    return {
      ...this.#assemble(access, { ...parsed, conditions }, preloads),
      relation,
      linkScope: await this.#linkScope(relation),
      isRepeat: level > 1,
    };
  }

  async #linkScope({ through }: Relation): Promise<readonly Condition[]> {
    if (!through) return [];
    const access = await this.session.admit(through.model, 'read');
    for (const column of [...through.localColumns, ...through.targetColumns])
      access.assertUsable(column);
    return access.conditions;
  }
}

import type { QueryOptions, QueryPreload } from '@wakit/contracts';
import { QueryError, quoted } from '../errors.js';
import type { QueryLimits } from '../limits.js';
import type { Column, Model, Relation } from '../model/model.js';
import { listOf, recordOf, splitList, textOf } from './shapes.js';

/** A relation to load, with its options as the client sent them. */
export interface PreloadRequest {
  readonly relation: Relation;
  options: QueryOptions;
  /** Conditions in the expression grammar. */
  where: string[];
  /** The relation of the target to itself that is followed until it runs out. */
  recursion?: Relation | undefined;
  readonly children: PreloadRequest[];
}

function refused(message: string, remedy?: string): QueryError {
  return new QueryError('invalid_preload', message, { remedy });
}

const isNamed = (columns: readonly Column[], name: string): boolean =>
  columns.some((column) => column.name.toLowerCase() === name.toLowerCase());

/** How many of the keys that the client named the relation joins on. */
function fit(relation: Relation, keys: readonly string[]): number {
  const { localColumns, targetColumns, through } = relation;
  const linking = [...(through?.localColumns ?? []), ...(through?.targetColumns ?? [])];
  return keys.filter((key) => isNamed([...localColumns, ...targetColumns, ...linking], key)).length;
}

/** By its own name, or else by that of its table, where keys choose between several. */
function findRelation(model: Model, name: string, spec: QueryPreload = {}): Relation | undefined {
  const named = model.relation(name);
  const keys = [spec.related_key, spec.foreign_key, spec.primary_key]
    .map((key) => textOf(key, 'A key'))
    .filter(Boolean);
  if (named && keys.length === 0) return named;
  const tables = [name, textOf(spec.table_name, 'table_name')].map((table) => table.toLowerCase());
  const candidates = model.relations.filter(({ target: { info } }) =>
    [info.entity, info.key, info.tableName].some((table) => tables.includes(table.toLowerCase())),
  );
  // In a self-relation both directions join on the same keys: the related key is the target's.
  const score = (relation: Relation): number =>
    fit(relation, keys) * 4 +
    Number(relation === named) * 2 +
    Number(isNamed(relation.targetColumns, spec.related_key ?? '')) +
    Number(isNamed(relation.localColumns, spec.foreign_key ?? '')) / 2;
  if (named && !candidates.includes(named)) return named;
  return candidates.sort((a, b) => score(b) - score(a))[0];
}

function recursionOf(relation: Relation, key: string): Relation {
  const { target } = relation;
  const loops = target.relations.filter((candidate) => candidate.target === target);
  const byKey = loops.find(({ isList, targetColumns }) => isList && isNamed(targetColumns, key));
  const own = loops.includes(relation) ? relation : loops.find(({ isList }) => isList);
  const recursion = key ? byKey : own;
  if (recursion) return recursion;
  throw refused(`${target.info.entity} has no relation to itself${key && ` by ${quoted(key)}`}.`);
}

function optionsOf(spec: QueryPreload): QueryOptions {
  const { columns, omit_columns, filters, sort, limit, offset, sql_joins, computed_ql } = spec;
  const computedColumns = Object.entries(recordOf(computed_ql ?? {}, 'computed_ql')).map(
    ([name, expression]) => ({ name, expression: textOf(expression, 'An expression') }),
  );
  return { columns, omit_columns, filters, sort, limit, offset, sql_joins, computedColumns };
}

/** Preloads in the short form: `books:id,title,awards:name|author`. */
function splitShorthand(text: string): { relation: string; columns: string[] }[][] {
  return text.split('|').map((part) => {
    const chain: { relation: string; columns: string[] }[] = [];
    let listing: string[] | undefined;
    for (const item of splitList(part)) {
      const colon = item.indexOf(':');
      if (colon >= 0) {
        listing = splitList(item.slice(colon + 1));
        chain.push({ relation: item.slice(0, colon).trim(), columns: listing });
      } else if (listing) listing.push(item);
      else chain.push({ relation: item, columns: [] });
    }
    return chain;
  });
}

interface Place {
  readonly model: Model;
  readonly siblings: PreloadRequest[];
  readonly depth: number;
}

class PreloadParser {
  #count = 0;

  constructor(private readonly limits: QueryLimits) {}

  addAll(items: unknown, place: Place): void {
    for (const item of listOf(typeof items === 'string' ? [items] : items, 'preload')) {
      const spec: QueryPreload =
        typeof item === 'string' ? { relation: item } : recordOf(item, 'A preload');
      const name =
        textOf(spec.relation, "A preload's relation") || textOf(spec.table_name, 'table_name');
      if (!name.trim()) throw refused('A preload must name a relation.');
      if (place.model.relation(name)) this.#add(name, spec, place);
      else for (const chain of splitShorthand(name)) this.#addChain(chain, spec, place);
    }
  }

  #addChain(
    chain: { relation: string; columns: string[] }[],
    spec: QueryPreload,
    root: Place,
  ): void {
    let previous = root;
    for (const { relation, columns } of chain) {
      const isOnRoot = findRelation(root.model, relation.split('.')[0]!, spec);
      const own = columns.length > 0 ? { ...spec, columns } : spec;
      previous = this.#add(relation, own, isOnRoot ? root : previous);
    }
  }

  /** Returns the place below the preload. */
  #add(path: string, spec: QueryPreload, start: Place): Place {
    const isWhole = findRelation(start.model, path) !== undefined;
    const names = isWhole ? [path] : path.split('.').map((name) => name.trim());
    const last = names.pop() ?? '';
    const parent = names.reduce((place, name) => this.#enter(name, {}, place)[1], start);
    const [request, below] = this.#enter(last, spec, parent);
    const given = Object.entries(optionsOf(spec)).filter(([, value]) => value !== undefined);
    request.options = { ...request.options, ...Object.fromEntries(given) };
    const where = textOf(spec.where, "A preload's where");
    if (where.trim()) request.where.push(where);
    if (spec.recursive === true) {
      const key = textOf(spec.recursive_child_key, 'recursive_child_key');
      request.recursion = recursionOf(request.relation, key);
    }
    this.addAll(spec.preload, below);
    return below;
  }

  #enter(name: string, spec: QueryPreload, place: Place): [PreloadRequest, Place] {
    const { model, siblings, depth } = place;
    const { maxPreloads, maxPreloadDepth } = this.limits;
    const relation = findRelation(model, name, spec);
    if (!relation) {
      throw refused(
        `${model.info.entity} has no relation ${quoted(name)}.`,
        "The model's metadata lists its relations.",
      );
    }
    if (depth >= maxPreloadDepth)
      throw refused(`Preloads may nest at most ${maxPreloadDepth} deep.`);
    let request = siblings.find((sibling) => sibling.relation === relation);
    if (!request) {
      if (++this.#count > maxPreloads)
        throw refused(`A request may have at most ${maxPreloads} preloads.`);
      siblings.push((request = { relation, options: {}, where: [], children: [] }));
    }
    return [request, { model: relation.target, siblings: request.children, depth: depth + 1 }];
  }
}

/** Resolves every form of preload into one tree. */
export function parsePreloads(items: unknown, model: Model, limits: QueryLimits): PreloadRequest[] {
  const siblings: PreloadRequest[] = [];
  new PreloadParser(limits).addAll(items, { model, siblings, depth: 0 });
  return siblings;
}

import type { QueryRow } from '@wakit/contracts';
import { groupBy } from '../collections.js';
import { parentKeyName, selectRelated } from '../compile/related.js';
import { QueryError } from '../errors.js';
import { type Collation, collationKey } from './collations.js';
import { type Level, ownKeyName, type Preload } from './preload-plan.js';
import type { Session } from './session.js';

/** Well within what both databases allow of bound values and of ORs. */
const KEYS_PER_STATEMENT = { single: 2000, composite: 200 };

/** One place in the result. A row that has several parents gets a node under each. */
interface Node {
  /** As fetched, with its private keys. */
  readonly stored: QueryRow;
  /** As the client gets it. */
  readonly shown: QueryRow;
  readonly parent: Node | undefined;
}

/** SQL takes the number 1 and the text '1' as one key where a column's type says so. */
function keyText(values: readonly unknown[], collations: readonly Collation[]): string {
  const parts = values.map((value, index) => {
    const text =
      typeof value === 'object' ? String(Object.values(value ?? {})) : `${value as string}`;
    return collationKey(text, collations[index]!);
  });
  return JSON.stringify(parts);
}

const keyOf = (node: Node, { relation }: Preload): unknown[] =>
  relation.localColumns.map((column) => node.stored[ownKeyName(column)]);

/** Whether following the relation from this node was already done on the way to it. */
function closesCycle(node: Node, preload: Preload): boolean {
  const key = JSON.stringify(keyOf(node, preload));
  for (let above = node.parent; above; above = above.parent) {
    const isSameRelation = preload.relation.name in above.shown;
    if (isSameRelation && JSON.stringify(keyOf(above, preload)) === key) return true;
  }
  return false;
}

/** Loads preloads with one statement for each level, however many parents there are. */
export class Preloader {
  #remaining: number;

  constructor(private readonly session: Session) {
    this.#remaining = session.services.limits.maxPreloadRows;
  }

  /** The rows as the client gets them: masked, with their relations and without private keys. */
  async present(rows: QueryRow[], level: Level): Promise<QueryRow[]> {
    const nodes = rows.map((row) => this.#node(row, level, undefined));
    await this.#descend(nodes, level);
    return nodes.map((node) => node.shown);
  }

  #node(stored: QueryRow, { access, query }: Level, parent: Node | undefined): Node {
    return { stored, shown: access.present(stored, query.selection), parent };
  }

  async #descend(nodes: Node[], level: Level): Promise<void> {
    if (nodes.length === 0) return;
    for (const preload of level.preloads) {
      const parents = preload.isRepeat
        ? nodes.filter((node) => !closesCycle(node, preload))
        : nodes;
      await this.#descend(await this.#attach(parents, preload), preload);
    }
  }

  async #attach(parents: Node[], preload: Preload): Promise<Node[]> {
    const { name, isList, through, target, targetColumns } = preload.relation;
    const { collations } = this.session.services;
    const compared = await Promise.all(
      (through?.localColumns ?? targetColumns).map((column) =>
        collations.of(through?.model ?? target, column),
      ),
    );
    const keyed = parents.filter((parent) => !keyOf(parent, preload).includes(null));
    const families = groupBy(keyed, (parent) => keyText(keyOf(parent, preload), compared));
    const keys = [...families.values()].map(([parent]) => keyOf(parent!, preload));
    const related = groupBy(await this.#fetch(keys, preload), (row) =>
      keyText(
        compared.map((_collation, index) => row[parentKeyName(index)]),
        compared,
      ),
    );

    for (const parent of parents) parent.shown[name] = isList ? [] : null;
    return [...families].flatMap(([key, family]) => {
      const rows = (related.get(key) ?? []).slice(0, isList ? undefined : 1);
      this.#spend(rows.length * family.length);
      return family.flatMap((parent) => {
        const children = rows.map((row) => this.#node(row, preload, parent));
        const shown = children.map((child) => child.shown);
        parent.shown[name] = isList ? shown : (shown[0] ?? null);
        return children;
      });
    });
  }

  async #fetch(keys: unknown[][], preload: Preload): Promise<QueryRow[]> {
    const size =
      KEYS_PER_STATEMENT[preload.relation.localColumns.length > 1 ? 'composite' : 'single'];
    let rows: QueryRow[] = [];
    for (let start = 0; start < keys.length; start += size) {
      const maxRows = this.#remaining - rows.length + 1;
      const statement = selectRelated({
        ...preload,
        keys: keys.slice(start, start + size),
        maxRows,
      });
      rows = rows.concat((await this.session.select(statement)).rows());
      if (rows.length > this.#remaining) this.#spend(rows.length);
    }
    return rows;
  }

  #spend(count: number): void {
    this.#remaining -= count;
    if (this.#remaining >= 0) return;
    const { maxPreloadRows } = this.session.services.limits;
    throw new QueryError(
      'invalid_preload',
      `The preloads come to more than ${maxPreloadRows} rows.`,
      {
        remedy: 'Ask for a smaller page, or give the preload a limit.',
      },
    );
  }
}

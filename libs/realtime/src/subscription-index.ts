import type { QueryRow } from '@wakit/contracts';
import type { Change, Watch } from '@wakit/query-spec';

type Equality = Watch['equalities'][number];

/** The subscriptions to one model. */
class ModelIndex<Item> {
  readonly unindexed = new Set<Item>();
  readonly byColumn = new Map<string, Map<string, Set<Item>>>();
  size = 0;

  /** The equality that the fewest others share, since it rules out the most. */
  choose(equalities: readonly Equality[]): Equality | undefined {
    const crowd = ({ column, values }: Equality): number =>
      values.reduce(
        (sum, value) => sum + 1 + (this.byColumn.get(column)?.get(value)?.size ?? 0),
        0,
      );
    return equalities.toSorted((a, b) => crowd(a) - crowd(b))[0];
  }

  add(item: Item, { column, values }: Equality): () => void {
    const byValue = this.byColumn.get(column) ?? new Map<string, Set<Item>>();
    if (values.length > 0) this.byColumn.set(column, byValue);
    for (const value of values)
      byValue.set(value, (byValue.get(value) ?? new Set<Item>()).add(item));
    return () => {
      for (const value of values) {
        const items = byValue.get(value);
        if (items?.delete(item) && items.size === 0) byValue.delete(value);
      }
      if (values.length > 0 && byValue.size === 0) this.byColumn.delete(column);
    };
  }

  collect(row: QueryRow, into: Set<Item>): void {
    for (const [column, byValue] of this.byColumn) {
      for (const item of byValue.get(String(row[column])) ?? []) into.add(item);
    }
  }
}

/** Finds the subscriptions that a change may concern, without a look at those it cannot. */
export class SubscriptionIndex<Item> {
  readonly #models = new Map<string, ModelIndex<Item>>();
  size = 0;

  /** Returns a function that takes the item out again. Call it once. */
  add(item: Item, watch: Watch): () => void {
    const { key } = watch.model;
    const model = this.#models.get(key) ?? new ModelIndex<Item>();
    this.#models.set(key, model);
    const equality = model.choose(watch.equalities);
    const unindex = equality && model.add(item, equality);
    if (!equality) model.unindexed.add(item);
    model.size++;
    this.size++;
    return () => {
      unindex?.();
      model.unindexed.delete(item);
      this.size--;
      if (--model.size === 0) this.#models.delete(key);
    };
  }

  has(model: string): boolean {
    return this.#models.has(model);
  }

  candidates(change: Change): Item[] {
    const model = this.#models.get(change.model);
    if (!model) return [];
    const indexed = new Set<Item>();
    if (change.old) model.collect(change.old, indexed);
    if (change.new) model.collect(change.new, indexed);
    return [...model.unindexed, ...indexed];
  }
}

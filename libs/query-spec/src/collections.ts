export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isList(value: unknown): value is unknown[] {
  return Array.isArray(value);
}

/** Plain assignment would lose a column named `__proto__`. */
export function setField(row: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== '__proto__') row[name] = value;
  else
    Object.defineProperty(row, name, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
}

/** Finds a name exactly, then ignoring case. */
export class NameIndex<Item> {
  readonly #exact = new Map<string, Item>();
  readonly #folded = new Map<string, Item>();

  constructor(entries: Iterable<readonly [string, Item]> = []) {
    for (const [name, item] of entries) this.add(name, item);
  }

  /** The first item added under a name keeps it. */
  add(name: string, item: Item): void {
    if (!this.#exact.has(name)) this.#exact.set(name, item);
    if (!this.#folded.has(name.toLowerCase())) this.#folded.set(name.toLowerCase(), item);
  }

  get(name: string): Item | undefined {
    return this.#exact.get(name) ?? this.#folded.get(name.toLowerCase());
  }
}

/** Remembers what `make` gives, and drops the oldest entry when full, since clients choose the keys. */
export class Memo<Value> {
  readonly #values = new Map<string, Value>();

  constructor(private readonly capacity: number) {}

  get(key: string, make: (key: string) => Value): Value {
    let value = this.#values.get(key);
    if (value !== undefined) return value;
    value = make(key);
    if (this.#values.size >= this.capacity) this.#values.delete(this.#values.keys().next().value!);
    this.#values.set(key, value);
    return value;
  }
}

export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

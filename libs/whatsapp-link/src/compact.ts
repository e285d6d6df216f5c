type Compact<T> = { [K in keyof T]?: NonNullable<T[K]> };

const isEmpty = (value: unknown): boolean =>
  value === undefined || value === null || value === '' || (Array.isArray(value) && !value.length);

/** A copy without the fields that hold nothing. */
export function compact<T extends object>(fields: T): Compact<T> {
  const kept: Compact<T> = {};
  for (const key in fields) {
    if (!isEmpty(fields[key])) kept[key] = fields[key] as NonNullable<T[typeof key]>;
  }
  return kept;
}

export function unlessEmpty<T extends object>(fields: T): T | undefined {
  return Object.keys(fields).length > 0 ? fields : undefined;
}

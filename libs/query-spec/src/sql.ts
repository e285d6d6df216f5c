/** Stands for a bound value in SQL text. No name or SQL can hold it, as neither database allows NUL. */
const SLOT = '\0';

const NO_VALUES: readonly unknown[] = [];

/** SQL text with its bound values. Make one with {@link sql}. */
export class Sql {
  constructor(
    readonly text: string,
    readonly values: readonly unknown[] = NO_VALUES,
  ) {}
}

function template(strings: TemplateStringsArray, ...parts: unknown[]): Sql {
  let text = strings[0] ?? '';
  const values: unknown[] = [];
  for (let index = 0; index < parts.length; index++) {
    text += append(parts[index], values) + strings[index + 1];
  }
  return new Sql(text, values);
}

function append(part: unknown, values: unknown[]): string {
  if (!(part instanceof Sql)) {
    values.push(part);
    return SLOT;
  }
  for (const value of part.values) values.push(value);
  return part.text;
}

/** Text that is pasted as it is. Never give it anything a client sent. */
function raw(text: string): Sql {
  return new Sql(text);
}

/** A quoted name; several are joined by dots. */
function id(...names: string[]): Sql {
  return new Sql(names.map((name) => `"${name.replaceAll('"', '""')}"`).join('.'));
}

function join(parts: readonly unknown[], separator = ', '): Sql {
  const values: unknown[] = [];
  let text = '';
  for (let index = 0; index < parts.length; index++) {
    text += (index > 0 ? separator : '') + append(parts[index], values);
  }
  return new Sql(text, values);
}

/**
 * Builds SQL. Each `${value}` is bound, unless it is itself made by `sql`.
 *
 * @example sql`owner_id = ${user.user_id} AND ${sql.id('order')} > 0`
 */
export const sql = Object.assign(template, { raw, id, join });

export const NOTHING = raw('');
export const FALSE = raw('1 = 0');

/** Server-written SQL, closed off so that neither an OR nor a last-line comment reaches further. */
export function enclosed(fragment: Sql | string): Sql {
  return sql`(${typeof fragment === 'string' ? raw(fragment) : fragment}\n)`;
}

export function allOf(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? raw('1 = 1') : join(conditions, ' AND ');
}

/** SQLite counts each OR of a chain as a level of nesting, and allows a thousand. */
const LONGEST_CHAIN = 100;

export function anyOf(conditions: readonly Sql[]): Sql {
  if (conditions.length <= 1) return conditions[0] ?? FALSE;
  if (conditions.length <= LONGEST_CHAIN) return sql`(${join(conditions, ' OR ')})`;
  const half = conditions.length >> 1;
  return sql`(${anyOf(conditions.slice(0, half))} OR ${anyOf(conditions.slice(half))})`;
}

/** The text before, between and after the values. */
export function textAround({ text }: Sql): string[] {
  return text.split(SLOT);
}

export function withPlaceholders(text: string, placeholder: '?' | '$n'): string {
  if (placeholder === '?') return text.replaceAll(SLOT, '?');
  let count = 0;
  return text.replaceAll(SLOT, () => `$${++count}`);
}

/** Equal for two fragments exactly when their text and values are. */
export function fingerprint({ text, values }: Sql): string {
  return JSON.stringify([text, values], (_key, value: unknown) =>
    typeof value === 'bigint' ? { bigint: String(value) } : value,
  );
}

import type { QueryRow } from '@wakit/contracts';
import type { Dialect } from '../database/database.js';
import type { Term } from '../model/model.js';
import type { Comparison, Condition } from '../query/query.js';
import { isAscii, matchesLike } from '../values/like.js';
import { parseInstant } from '../values/timestamps.js';

/** `undefined` means that only the database can say for sure. */
export type Verdict = boolean | undefined;

type Ordered = number | bigint | string;

const HOLDS: Record<Comparison, (order: number) => boolean> = {
  '=': (order) => order === 0,
  '<>': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

/** Decimals of up to 15 digits keep their order and their differences as doubles. */
const SHORT_DECIMAL = /^-?[\d.]{1,15}$/;

/** A value as JavaScript orders it the way SQL does, if it is of the type that its column declares. */
function ordered(
  value: unknown,
  { type, definition }: Term,
  dialect: Dialect,
): Ordered | undefined {
  const text = typeof value === 'string' ? value : undefined;
  const number = typeof value === 'number' ? value : undefined;
  switch (type) {
    case 'integer':
      return text !== undefined && /^-?\d+$/.test(text) ? BigInt(text) : number;
    case 'float':
      // PostgreSQL rounds the other side to a `real` column's precision.
      return dialect === 'sqlite' || definition?.sqlType === 'double precision'
        ? number
        : undefined;
    case 'decimal':
      return text !== undefined && SHORT_DECIMAL.test(text) ? Number(text) : undefined;
    case 'boolean':
      return typeof value === 'boolean' ? Number(value) : undefined;
    case 'timestamp':
      return text === undefined ? undefined : parseInstant(text);
    case 'date':
      return text !== undefined && /^\d{4}-\d\d-\d\d$/.test(text) ? text : undefined;
    case 'text':
    case 'uuid':
      return text;
    default:
      return undefined;
  }
}

/** The first verdict that settles it, or else "unsure" if any was. */
function settle<Item>(
  items: readonly Item[],
  verdictOf: (item: Item) => Verdict,
  decisive: boolean,
): Verdict {
  let isUnsure = false;
  for (const item of items) {
    const verdict = verdictOf(item);
    if (verdict === decisive) return decisive;
    isUnsure ||= verdict === undefined;
  }
  return isUnsure ? undefined : !decisive;
}

/** Decides conditions in memory, but only where its answer is certain to be SQL's. */
export class Evaluator {
  constructor(
    private readonly dialect: Dialect,
    /** Columns whose collation takes different texts as equal. */
    private readonly loose: ReadonlySet<Term>,
  ) {}

  all(conditions: readonly Condition[], row: QueryRow): Verdict {
    return settle(conditions, (condition) => this.#one(condition, row), false);
  }

  #one(condition: Condition, row: QueryRow): Verdict {
    if (condition.kind === 'sql') return undefined;
    if ('conditions' in condition) {
      return settle(
        condition.conditions,
        (member) => this.#one(member, row),
        condition.kind === 'or',
      );
    }
    const { term } = condition;
    // JSON's null and SQL's look the same on the wire.
    if (!term.definition || term.type === 'json') return undefined;
    const stored = row[term.name] ?? null;
    if (condition.kind === 'null') return (stored === null) !== condition.negated;
    if (stored === null) return false;
    if (this.loose.has(term)) return undefined;
    switch (condition.kind) {
      case 'compare':
        return this.#compare(stored, condition.operator, condition.value, term);
      case 'in':
        return settle(condition.values, (value) => this.#compare(stored, '=', value, term), true);
      case 'like': {
        const { pattern, ignoreCase } = condition;
        if (term.type !== 'text' || typeof stored !== 'string' || stored.includes('\0'))
          return undefined;
        // Beyond ASCII, case is up to PostgreSQL's locale.
        if (ignoreCase && this.dialect === 'postgres' && !isAscii(stored + pattern))
          return undefined;
        return matchesLike(stored, pattern, ignoreCase);
      }
    }
  }

  #compare(stored: unknown, operator: Comparison, value: unknown, term: Term): Verdict {
    if (value === null) return false;
    const [left, right] = [ordered(stored, term, this.dialect), ordered(value, term, this.dialect)];
    if (left === undefined || right === undefined) return undefined;
    // The order of text is up to the collation.
    if (term.type === 'text' && operator !== '=' && operator !== '<>') return undefined;
    return HOLDS[operator](left < right ? -1 : Number(left > right));
  }
}

import { FILTER_OPERATORS, type FilterOperator } from '@wakit/contracts';
import { isList } from '../collections.js';
import { invalid, QueryError, quoted } from '../errors.js';
import type { Term } from '../model/model.js';
import { convertValue, EXPECTED } from '../values/convert.js';
import { completePattern, escapeLike } from '../values/like.js';
import { canonicalOperator } from './operators.js';
import { combine, type Comparison, type Condition } from './query.js';
import { recordOf, textOf } from './shapes.js';
import type { Vocabulary } from './vocabulary.js';

const COMPARISONS = { eq: '=', neq: '<>', gt: '>', gte: '>=', lt: '<', lte: '<=' } as const;
const PATTERN_OPERATORS = ['like', 'ilike', 'contains', 'startswith', 'endswith'] as const;
const NUMBER = /^-?(0|[1-9]\d{0,14})(\.\d+)?$/;

type PatternOperator = (typeof PATTERN_OPERATORS)[number];

const isPattern = (operator: string): operator is PatternOperator =>
  (PATTERN_OPERATORS as readonly string[]).includes(operator);

const isRange = (operator: FilterOperator): boolean => /^([gl]te?$|between)/.test(operator);

const looksNumeric = (value: unknown): boolean => typeof value === 'string' && NUMBER.test(value);

/** A list, or the comma list that a header would hold. */
function itemsOf(value: unknown): unknown[] {
  if (isList(value)) return value;
  if (typeof value !== 'string') return value === undefined || value === null ? [] : [value];
  return value.trim() === '' ? [] : value.split(',').map((item) => item.trim());
}

/** Whether a JSON path is compared as a number. Headers carry only text, so a range takes that too. */
function wantsNumber(operator: FilterOperator, value: unknown): boolean {
  if (isPattern(operator) || operator.startsWith('is_')) return false;
  const items = /^(in$|between)/.test(operator) ? itemsOf(value) : [value];
  const isNumber = (item: unknown): boolean =>
    typeof item === 'number' || (isRange(operator) && looksNumeric(item));
  return items.length > 0 && items.every(isNumber);
}

/** One operator on one term. */
class TermFilter {
  constructor(
    private readonly term: Term,
    private readonly vocabulary: Vocabulary,
  ) {}

  condition(operator: FilterOperator, value: unknown): Condition {
    if (isPattern(operator)) return this.#like(operator, value);
    switch (operator) {
      case 'is_null':
      case 'is_not_null':
        return this.#empty(operator === 'is_not_null');
      case 'in':
        return this.#in(itemsOf(value));
      case 'between':
        return this.#between(value, '>', '<');
      case 'between_inclusive':
        return this.#between(value, '>=', '<=');
      default:
        return this.#compare(COMPARISONS[operator], value);
    }
  }

  /** A column that SQLite gives no type may hold 5 where a header can only say "5". */
  #isAmbiguous(value: unknown): boolean {
    const { dialect } = this.vocabulary.model;
    return this.term.type === 'unknown' && dialect === 'sqlite' && looksNumeric(value);
  }

  #convert(value: unknown, type = this.term.type): unknown {
    const converted = convertValue(value, type, this.vocabulary.model.dialect);
    if (converted !== undefined) return converted;
    const given = value === undefined ? 'no value' : quoted(value);
    throw invalid(
      `A filter on ${quoted(this.term.name)} needs ${EXPECTED[type]}, but got ${given}.`,
    );
  }

  #compare(operator: Comparison, value: unknown): Condition {
    const { term } = this;
    if (value === null && (operator === '=' || operator === '<>')) {
      return { kind: 'null', term, negated: operator === '<>' };
    }
    if (!this.#isAmbiguous(value)) {
      return { kind: 'compare', term, operator, value: this.#convert(value) };
    }
    if (operator === '=') return this.#in([value]);
    const asNumber: Condition = { kind: 'compare', term, operator, value: Number(value) };
    if (operator !== '<>') return asNumber;
    return combine('and', [asNumber, { kind: 'compare', term, operator, value }]);
  }

  #in(items: unknown[]): Condition {
    const { maxListValues } = this.vocabulary.budget.limits;
    if (items.length > maxListValues) {
      throw invalid(`An \`in\` filter may list at most ${maxListValues} values.`);
    }
    const values = items.flatMap((item) =>
      this.#isAmbiguous(item) ? [item, Number(item)] : [this.#convert(item)],
    );
    return { kind: 'in', term: this.term, values: values.filter((value) => value !== null) };
  }

  #between(value: unknown, above: Comparison, below: Comparison): Condition {
    const ends = itemsOf(value);
    if (ends.length !== 2) {
      throw invalid(`A \`between\` filter on ${quoted(this.term.name)} needs exactly two values.`);
    }
    return combine('and', [this.#compare(above, ends[0]), this.#compare(below, ends[1])]);
  }

  #empty(negated: boolean): Condition {
    const isNull: Condition = { kind: 'null', term: this.term, negated };
    if (this.term.type !== 'text') return isNull;
    return combine(negated ? 'and' : 'or', [isNull, this.#compare(negated ? '<>' : '=', '')]);
  }

  #like(operator: PatternOperator, value: unknown): Condition {
    const text = this.#convert(value ?? undefined, 'text') as string;
    const { maxExpressionLength } = this.vocabulary.budget.limits;
    if (text.length > maxExpressionLength) {
      throw invalid(`A pattern may have at most ${maxExpressionLength} characters.`);
    }
    const literal = escapeLike(text);
    const pattern = {
      like: completePattern(text),
      ilike: completePattern(text),
      contains: `%${literal}%`,
      startswith: `${literal}%`,
      endswith: `%${literal}`,
    }[operator];
    return { kind: 'like', term: this.term, pattern, ignoreCase: operator !== 'like' };
  }
}

export interface FilterSetting {
  vocabulary: Vocabulary;
  /** What the pseudo-column `all` searches. */
  searched: () => readonly Term[];
}

/** Columns that are protected, or whose type cannot hold the value, are passed over. */
function searchAll(operator: FilterOperator, value: unknown, setting: FilterSetting): Condition {
  const { vocabulary } = setting;
  const conditions: Condition[] = [];
  let refusal: QueryError | undefined;
  for (const term of setting.searched()) {
    if (term.type === 'blob' || vocabulary.access.isProtected(term)) continue;
    if (
      term.type === 'unknown' &&
      vocabulary.model.dialect === 'postgres' &&
      !isPattern(operator)
    ) {
      continue;
    }
    try {
      conditions.push(new TermFilter(term, vocabulary).condition(operator, value));
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      refusal = error;
    }
  }
  if (refusal && conditions.length === 0) throw refusal;
  return combine('or', conditions);
}

function parseFilter(filter: Record<string, unknown>, setting: FilterSetting): Condition {
  const { vocabulary } = setting;
  const column = textOf(filter.column, "A filter's column");
  const spelling = textOf(filter.operator, "A filter's operator");
  const { value } = filter;
  const isAll = column.toLowerCase() === 'all' && !vocabulary.model.column(column);
  const operator = canonicalOperator(spelling);
  if (operator && isAll) return searchAll(operator, value, setting);
  if (operator) {
    const term = vocabulary.usable(column, column.includes('->') && wantsNumber(operator, value));
    return new TermFilter(term, vocabulary).condition(operator, value);
  }
  const operand = isAll ? undefined : vocabulary.usable(column).selected;
  const registered = vocabulary.operator(spelling, [value], operand);
  if (registered) return registered;
  throw invalid(`There is no operator ${quoted(spelling)}.`, `Use ${FILTER_OPERATORS.join(', ')}.`);
}

export function isOr(logic: unknown, what: string): boolean {
  const word = textOf(logic, what).trim().toUpperCase();
  if (word === 'OR' || word === 'AND' || word === '') return word === 'OR';
  throw invalid(`${what} must be AND or OR, not ${quoted(logic)}.`);
}

/** One condition for each group: a filter marked OR joins the group of the filter before it. */
export function parseFilters(filters: readonly unknown[], setting: FilterSetting): Condition[] {
  setting.vocabulary.budget.spend(filters.length);
  const groups: Condition[][] = [];
  for (const item of filters) {
    const filter = recordOf(item, 'A filter');
    const condition = parseFilter(filter, setting);
    const group = isOr(filter.logic_operator, 'logic_operator') ? groups.at(-1) : undefined;
    if (group) group.push(condition);
    else groups.push([condition]);
  }
  return groups.map((group) => combine('or', group));
}

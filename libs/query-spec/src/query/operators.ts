import { FILTER_OPERATORS, type FilterOperator } from '@wakit/contracts';

const ALIASES: Partial<Record<FilterOperator, string>> = {
  eq: '= equals',
  neq: '!= <> ne notequals not_equals',
  gt: '> greaterthan greater_than',
  gte: '>= ge greaterthanorequal greater_than_equals',
  lt: '< lessthan less_than',
  lte: '<= le lessthanorequal less_than_equals',
  contains: 'contain',
  startswith: 'beginswith',
  between_inclusive: 'betweeninclusive',
  is_null: 'isnull null empty',
  is_not_null: 'isnotnull notnull notempty',
};

const SPELLINGS = new Map(
  FILTER_OPERATORS.flatMap((operator) =>
    [operator, ...(ALIASES[operator]?.split(' ') ?? [])].map((name) => [name, operator] as const),
  ),
);

export function canonicalOperator(spelling: string): FilterOperator | undefined {
  return SPELLINGS.get(spelling) ?? SPELLINGS.get(spelling.trim().toLowerCase());
}

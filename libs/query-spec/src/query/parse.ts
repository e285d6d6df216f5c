import type { QueryOptions } from '@wakit/contracts';
import { invalid, quoted } from '../errors.js';
import type { Term } from '../model/model.js';
import type { Access } from '../security/access.js';
import { type Sql, sql } from '../sql.js';
import { type FilterSetting, isOr, parseFilters } from './filters.js';
import { combine, type Condition, type Query } from './query.js';
import { countOf, listOf, namesOf, recordOf, textOf } from './shapes.js';
import { parseSort } from './sort.js';
import { type Budget, Vocabulary } from './vocabulary.js';

/** Unknown names are ignored. */
function termsNamed(names: unknown, what: string, vocabulary: Vocabulary): Term[] {
  const terms = new Map<string, Term>();
  for (const name of new Set(namesOf(names, what))) {
    const found = name.trim() === '*' ? vocabulary.model.columns : [vocabulary.find(name)];
    for (const term of found) if (term) terms.set(term.name, term);
  }
  return [...terms.values()];
}

function parseSelection(options: QueryOptions, vocabulary: Vocabulary): readonly Term[] {
  const { columns } = vocabulary.model;
  if (!options.columns && !options.omit_columns && !options.computedColumns) return columns;
  const computed = listOf(options.computedColumns, 'computedColumns').map((item) => {
    const { name, expression } = recordOf(item, 'A computed column');
    return vocabulary.define(textOf(name, 'Its name'), textOf(expression, 'An expression'));
  });
  const chosen = termsNamed(options.columns, 'columns', vocabulary);
  const omitted = termsNamed(options.omit_columns, 'omit_columns', vocabulary);
  const taken = new Set(omitted.map(({ name }) => name));
  return [...(chosen.length > 0 ? chosen : columns), ...computed].filter(
    ({ name }) => !taken.has(name) && taken.add(name),
  );
}

function customConditions(items: readonly unknown[], vocabulary: Vocabulary): Condition[] {
  return items.map((item) => {
    const { name, sql: text, condition, values } = recordOf(item, 'A custom operator');
    const expression = textOf(text, 'Its sql') || textOf(condition, 'Its condition');
    return vocabulary.condition(textOf(name, 'Its name'), expression, listOf(values, 'values'));
  });
}

function parseJoins(names: unknown, { model, access }: Vocabulary): Sql[] {
  const clauses = namesOf(names, 'sql_joins').map((name) => {
    const clause = model.joins.get(name.trim());
    if (clause === undefined) {
      throw invalid(
        `There is no join ${quoted(name)}.`,
        'A join must be registered on the server. To read related rows, use a preload.',
      );
    }
    access.assertSqlUsable(clause);
    return clause;
  });
  return [...new Set(clauses)].map((clause) => sql.raw(` ${clause}\n`));
}

/** The filters and custom operators that came with the request, as opposed to from a hook. */
export function sentConditions(options: QueryOptions): ReadonlySet<unknown> {
  return new Set([
    ...listOf(options.filters, 'filters'),
    ...listOf(options.customOperators, 'customOperators'),
  ]);
}

function parseConditions(
  options: QueryOptions,
  setting: FilterSetting,
  sent: ReadonlySet<unknown> | undefined,
): Pick<Query, 'conditions' | 'scope'> {
  const { vocabulary } = setting;
  const filters = listOf(options.filters, 'filters');
  const customs = listOf(options.customOperators, 'customOperators');
  const isSent = (item: unknown): boolean => !sent || sent.has(item);
  const isAdded = (item: unknown): boolean => !isSent(item);

  const groups = parseFilters(filters.filter(isSent), setting);
  const anyGroup = isOr(options.filter_logic, 'filter_logic') && groups.length > 0;
  let conditions = [
    ...(anyGroup ? [combine('or', groups)] : groups),
    ...customConditions(customs.filter(isSent), vocabulary),
  ];
  const alternatives = customConditions(listOf(options.or_conditions, 'or_conditions'), vocabulary);
  if (alternatives.length > 0) {
    if (conditions.length > 0) alternatives.unshift(combine('and', conditions));
    conditions = [combine('or', alternatives)];
  }
  if (!sent) return { conditions, scope: vocabulary.access.conditions };
  const scope = [
    ...vocabulary.access.conditions,
    ...parseFilters(filters.filter(isAdded), setting),
    ...customConditions(customs.filter(isAdded), vocabulary),
  ];
  return { conditions, scope };
}

/** Resolves and checks options. Conditions that are not among `sent` were added by a hook. */
export function parseQuery(
  options: QueryOptions,
  access: Access,
  budget: Budget,
  sent?: ReadonlySet<unknown>,
): Query {
  const vocabulary = new Vocabulary(access, budget);
  const selection = parseSelection(options, vocabulary);
  const distinct = options.distinct === true;
  const searched = (): readonly Term[] => {
    const named = termsNamed(options.search_columns, 'search_columns', vocabulary);
    return named.length > 0 ? named : selection;
  };
  const tieBreakers = distinct ? selection : access.model.primaryKey;
  const sort = parseSort(listOf(options.sort, 'sort'), vocabulary, tieBreakers);
  if (distinct) {
    for (const term of selection) access.assertUsable(term);
    const outside = sort.find(({ term }) => !selection.some(({ name }) => name === term.name));
    if (outside) {
      throw invalid(
        `Distinct rows cannot be sorted by ${quoted(outside.term.name)}.`,
        'Select it too.',
      );
    }
  }
  const { conditions, scope } = parseConditions(options, { vocabulary, searched }, sent);
  return {
    selection,
    distinct,
    joins: parseJoins(options.sql_joins, vocabulary),
    conditions,
    scope,
    sort,
    limit: countOf(options.limit, 'limit'),
    offset: countOf(options.offset, 'offset'),
  };
}

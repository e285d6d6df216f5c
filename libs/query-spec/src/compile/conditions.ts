import type { Dialect } from '../database/database.js';
import { asText, operandOf } from '../expression/operand.js';
import type { Term } from '../model/model.js';
import type { Condition, Query } from '../query/query.js';
import { allOf, anyOf, FALSE, type Sql, sql } from '../sql.js';
import { comparand } from '../values/convert.js';
import { isAscii } from '../values/like.js';

/** LIKE with backslash as its escape. `ignoreCase` covers all of Unicode on both databases. */
export function likeSql(
  text: Sql,
  pattern: string | Sql,
  ignoreCase: boolean,
  dialect: Dialect,
): Sql {
  if (dialect === 'postgres')
    return sql`${text} ${sql.raw(ignoreCase ? 'ILIKE' : 'LIKE')} ${pattern}`;
  // SQLite's own LIKE is faster, but ignores the case of ASCII, always and only.
  if (ignoreCase && typeof pattern === 'string' && isAscii(pattern)) {
    return sql`${text} LIKE ${pattern} ESCAPE '\\'`;
  }
  return sql`wakit_like(${text}, ${pattern}, ${sql.raw(ignoreCase ? '1' : '0')})`;
}

function textOf(term: Term, dialect: Dialect): Sql {
  const operand = term.storage ? operandOf(term, dialect) : { sql: term.selected, type: term.type };
  return asText(operand, dialect);
}

function conditionSql(condition: Condition, dialect: Dialect): Sql {
  switch (condition.kind) {
    case 'compare': {
      const { term, operator, value } = condition;
      return sql`${term.compared} ${sql.raw(operator)} ${comparand(value, term, dialect)}`;
    }
    case 'in': {
      const { term, values } = condition;
      if (values.length === 0) return FALSE;
      return sql`${term.compared} IN (${sql.join(values.map((value) => comparand(value, term, dialect)))})`;
    }
    case 'like':
      return likeSql(
        textOf(condition.term, dialect),
        condition.pattern,
        condition.ignoreCase,
        dialect,
      );
    case 'null':
      return sql`${condition.term.selected} ${sql.raw(condition.negated ? 'IS NOT NULL' : 'IS NULL')}`;
    case 'and':
      return sql`(${whereSql(condition.conditions, dialect)})`;
    case 'or':
      return anyOf(condition.conditions.map((member) => conditionSql(member, dialect)));
    case 'sql':
      return condition.sql;
  }
}

export function whereSql(conditions: readonly Condition[], dialect: Dialect): Sql {
  return allOf(conditions.map((condition) => conditionSql(condition, dialect)));
}

function mayFail(condition: Condition): boolean {
  if (condition.kind === 'sql') return condition.mayFail === true;
  return 'term' in condition ? !condition.term.definition : condition.conditions.some(mayFail);
}

/**
 * The scope and the client's conditions. A database may test them in any order, so an expression
 * that overflows on purpose could tell of a row outside the scope. CASE fixes the order.
 */
export function allConditions(
  { scope, conditions }: Query,
  dialect: Dialect,
): readonly Condition[] {
  if (scope.length === 0) return conditions;
  const [fallible, safe] = [conditions.filter(mayFail), conditions.filter((one) => !mayFail(one))];
  if (fallible.length === 0) return [...scope, ...safe];
  const guarded = sql`CASE WHEN ${whereSql(scope, dialect)} THEN ${whereSql(fallible, dialect)} END`;
  return [...scope, ...safe, { kind: 'sql', sql: guarded }];
}

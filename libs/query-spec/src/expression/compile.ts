import { isList } from '../collections.js';
import { likeSql } from '../compile/conditions.js';
import type { Dialect } from '../database/database.js';
import type { ColumnType } from '../model/definition.js';
import type { Term } from '../model/model.js';
import { type Sql, sql } from '../sql.js';
import { completePattern } from '../values/like.js';
import { compileArithmetic } from './arithmetic.js';
import { compileCall } from './functions.js';
import {
  asText,
  expecting,
  isNumeric,
  literalOf,
  type Operand,
  operandOf,
  unify,
} from './operand.js';
import { type Expression, parseExpression } from './parser.js';

export interface ExpressionScope {
  dialect: Dialect;
  /** Throws unless the user may use the column. */
  column(name: string): Term;
}

const truth = (value: Sql): Operand => ({ sql: sql`(${value})`, type: 'boolean' });

/** No operand's SQL is used twice, so the output grows only in step with the input. */
class Compiler {
  readonly #dialect: Dialect;

  constructor(
    private readonly scope: ExpressionScope,
    private readonly values: readonly unknown[],
  ) {
    this.#dialect = scope.dialect;
  }

  operand(node: Expression): Operand {
    const dialect = this.#dialect;
    switch (node.kind) {
      case 'column':
        return operandOf(this.scope.column(node.name), dialect);
      case 'literal':
        return this.#constant(node.value);
      case 'parameter':
        return this.#constant(this.values[node.index]);
      case 'number': {
        const type = node.digits.includes('.') ? 'float' : 'integer';
        return { ...literalOf(node.digits, type, dialect), literal: Number(node.digits) };
      }
      case 'interval':
        return literalOf(node.text, 'interval', dialect);
      case 'not':
        return truth(sql`NOT ${this.condition(node.operand)}`);
      case 'isNull':
        return truth(sql`${this.operand(node.operand).sql} IS NULL`);
      case 'negate': {
        const number = expecting(this.operand(node.operand), 'float', dialect, isNumeric);
        return { sql: sql`(- ${number.sql})`, type: number.type };
      }
      case 'binary':
        return this.#binary(node.operator, node.left, node.right);
      case 'in': {
        const items = node.items.flatMap((item) => this.#listed(item));
        const [subject, ...list] = this.#comparable([this.operand(node.operand), ...items]);
        return truth(list.length > 0 ? sql`${subject} IN (${sql.join(list)})` : sql`1 = 0`);
      }
      case 'between': {
        const [subject, low, high] = this.#comparable(
          this.#all([node.operand, node.low, node.high]),
        );
        return truth(sql`${subject} BETWEEN ${low} AND ${high}`);
      }
      case 'call':
        return compileCall(node.name, () => this.#all(node.operands), dialect);
      case 'case':
        return this.#case(node);
    }
  }

  condition(node: Expression): Sql {
    return expecting(this.operand(node), 'boolean', this.#dialect).sql;
  }

  #all(nodes: Expression[]): Operand[] {
    return nodes.map((node) => this.operand(node));
  }

  #constant(value: unknown): Operand {
    let type: ColumnType = 'text';
    if (typeof value === 'boolean') type = 'boolean';
    if (typeof value === 'number') type = Number.isInteger(value) ? 'integer' : 'float';
    return literalOf(value, type, this.#dialect);
  }

  /** `IN (?)` takes an array as its value. */
  #listed(node: Expression): Operand[] {
    const value = node.kind === 'parameter' ? this.values[node.index] : undefined;
    return isList(value) ? value.map((item) => this.#constant(item)) : [this.operand(node)];
  }

  #comparable(operands: Operand[]): Sql[] {
    const { type, parts } = unify(operands, this.#dialect);
    if (type !== 'interval' || this.#dialect === 'postgres') return parts;
    return parts.map((part) => sql`wakit_interval_size(${part})`);
  }

  #binary(operator: string, leftNode: Expression, rightNode: Expression): Operand {
    const dialect = this.#dialect;
    if (operator === 'AND' || operator === 'OR') {
      return truth(
        sql`${this.condition(leftNode)} ${sql.raw(operator)} ${this.condition(rightNode)}`,
      );
    }
    const [left, right] = [this.operand(leftNode), this.operand(rightNode)];
    if (operator === '||') {
      return { sql: sql`(${asText(left, dialect)} || ${asText(right, dialect)})`, type: 'text' };
    }
    if (operator.endsWith('LIKE')) {
      const pattern =
        typeof right.literal === 'string' ? completePattern(right.literal) : asText(right, dialect);
      return truth(likeSql(asText(left, dialect), pattern, operator === 'ILIKE', dialect));
    }
    if ('+-*/%'.includes(operator)) return compileArithmetic(operator, left, right, dialect);
    return truth(sql.join(this.#comparable([left, right]), ` ${operator} `));
  }

  #case({ subject, branches, otherwise }: Expression & { kind: 'case' }): Operand {
    const whens = branches.map(([when]) => when);
    const [tested, ...tests] = subject
      ? this.#comparable(this.#all([subject, ...whens]))
      : [sql``, ...whens.map((when) => this.condition(when))];
    const results = this.#all([...branches.map(([, then]) => then), otherwise]);
    const { type, parts } = unify(results, this.#dialect);
    const arms = tests.map((test, index) => sql`WHEN ${test} THEN ${parts[index]}`);
    return { sql: sql`CASE ${tested} ${sql.join(arms, ' ')} ELSE ${parts.at(-1)} END`, type };
  }
}

export function compileCondition(
  text: string,
  scope: ExpressionScope,
  values: readonly unknown[],
): Sql {
  return new Compiler(scope, values).condition(parseExpression(text, values.length));
}

/** An expression to select or sort by, in a form that reads the same from both databases. */
export function compileValue(
  text: string,
  scope: ExpressionScope,
  castToText: boolean,
): { selected: Sql; compared?: Sql; type: ColumnType } {
  const { dialect } = scope;
  const operand = new Compiler(scope, []).operand(parseExpression(text, 0));
  const { sql: value, type } = operand;
  if (castToText || type === 'null') return { selected: asText(operand, dialect), type: 'text' };
  if (dialect === 'postgres') {
    if (type === 'float') return { selected: sql`CAST(${value} AS double precision)`, type };
    return { selected: value, type: type === 'interval' ? 'unknown' : type };
  }
  if (type === 'interval') {
    return { selected: value, compared: sql`wakit_interval_size(${value})`, type: 'unknown' };
  }
  if (type === 'date') return { selected: asText(operand, dialect), type };
  // Decimals are doubles here, and rounding takes off their binary noise.
  return { selected: type === 'decimal' ? sql`round(${value}, 10)` : value, type };
}

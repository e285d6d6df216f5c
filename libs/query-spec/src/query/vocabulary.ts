import { invalid, quoted } from '../errors.js';
import { compileCondition, compileValue } from '../expression/compile.js';
import type { QueryLimits } from '../limits.js';
import { makeTerm, type Model, type Term } from '../model/model.js';
import type { Access } from '../security/access.js';
import { enclosed, type Sql } from '../sql.js';
import { jsonPathTerm, parseJsonPath } from './json-path.js';
import type { Condition } from './query.js';

const COMPUTED_NAME = /^(?!__proto__$)[\p{L}\p{N}_][\p{L}\p{N}_ .-]{0,99}$/u;

/** Counts a request's filters, preloads included, against the limit. */
export class Budget {
  #spent = 0;

  constructor(readonly limits: QueryLimits) {}

  spend(count: number): void {
    this.#spent += count;
    if (this.#spent <= this.limits.maxFilters) return;
    throw invalid(
      `A request may have at most ${this.limits.maxFilters} filters, sort keys and expressions.`,
      'Use an `in` filter for a list of values.',
    );
  }
}

/** The names that one user may use on one model. Every name that a client sends is resolved here. */
export class Vocabulary {
  readonly model: Model;
  readonly #defined: Term[] = [];

  constructor(
    readonly access: Access,
    readonly budget: Budget,
  ) {
    this.model = access.model;
  }

  /** A column, a computed column or a JSON path. It may be protected, so it is only fit for selecting. */
  find(name: string, numeric = false): Term | undefined {
    const plain = this.#findNamed(name) ?? this.#findNamed(this.#unqualified(name.trim()));
    if (plain) return plain;
    const path = parseJsonPath(name);
    const column = path && this.#findNamed(this.#unqualified(path.column));
    if (!path || !column) return undefined;
    this.access.assertUsable(column);
    this.budget.spend(1);
    return jsonPathTerm(name, column, path.keys, { numeric, dialect: this.model.dialect });
  }

  /** A term to filter or sort by. */
  usable(name: string, numeric = false): Term {
    const term = this.find(name, numeric);
    if (!term) {
      throw invalid(
        `${this.model.info.entity} has no column ${quoted(name)}.`,
        "The model's metadata lists its columns.",
      );
    }
    this.access.assertUsable(term);
    return term;
  }

  /** Adds a computed column: the server's, if it has one of that name, or else the expression. */
  define(name: string, expression: string): Term {
    this.budget.spend(1);
    const registered = this.#registered(name);
    if (registered) return registered;
    if (!COMPUTED_NAME.test(name) || this.#findNamed(name) || this.model.relation(name)) {
      throw invalid(
        `${quoted(name)} cannot name a computed column.`,
        'Use letters, digits and underscores, and a name that the model does not have.',
      );
    }
    const term = this.expression(expression, name);
    this.#defined.push(term);
    return term;
  }

  expression(text: string, name = text): Term {
    const { dialect } = this.model;
    const asText = name !== text && /cql/i.test(name);
    const { selected, compared, type } = compileValue(this.#checked(text), this.#scope, asText);
    const term = makeTerm(name, selected, { type }, dialect);
    return compared ? { ...term, compared } : term;
  }

  /** A condition by the name it has on the server, or else from an expression. */
  condition(name: string, text: string, values: readonly unknown[]): Condition {
    this.budget.spend(1);
    const registered = this.operator(name, values) ?? this.operator(text.trim(), values);
    if (registered) return registered;
    if (!text.trim()) throw invalid(`There is no custom operator ${quoted(name)}.`);
    const compiled = compileCondition(this.#checked(text), this.#scope, values);
    return { kind: 'sql', sql: compiled, mayFail: true };
  }

  /** An operator registered on the server. */
  operator(name: string, values: readonly unknown[], column?: Sql): Condition | undefined {
    const operator = this.model.operators.get(name);
    if (operator === undefined) return undefined;
    const input = { value: values[0], values: [...values], column, user: this.access.user };
    const condition = enclosed(typeof operator === 'string' ? operator : operator(input));
    this.access.assertSqlUsable(condition.text);
    return { kind: 'sql', sql: condition };
  }

  get #scope(): { dialect: Model['dialect']; column(name: string): Term } {
    return {
      dialect: this.model.dialect,
      column: (name) => {
        const term = this.usable(name);
        // One expression inside another could double the SQL at each step.
        if (!this.#defined.includes(term)) return term;
        throw invalid(`An expression cannot use the computed column ${quoted(name)}.`);
      },
    };
  }

  #checked(text: string): string {
    const { maxExpressionLength } = this.budget.limits;
    if (text.length <= maxExpressionLength) return text;
    throw invalid(`An expression may have at most ${maxExpressionLength} characters.`);
  }

  #findNamed(name: string): Term | undefined {
    return (
      this.model.column(name) ??
      this.#defined.find((term) => term.name.toLowerCase() === name.toLowerCase()) ??
      this.#registered(name)
    );
  }

  #registered(name: string): Term | undefined {
    const computed = this.model.computed.get(name);
    if (!computed) return undefined;
    this.access.assertSqlUsable(computed.sql);
    const { type } = computed;
    return makeTerm(computed.name, enclosed(computed.sql), { type }, this.model.dialect);
  }

  /** `books.title` is `title`. */
  #unqualified(name: string): string {
    const dot = name.lastIndexOf('.');
    const { entity, key, tableName } = this.model.info;
    const table = name.slice(0, Math.max(0, dot)).toLowerCase();
    return [entity, key, tableName].some((own) => own.toLowerCase() === table)
      ? name.slice(dot + 1)
      : name;
  }
}

import { invalid, quoted } from '../errors.js';
import { GRAMMAR_REMEDY, type Token, tokenise } from './tokens.js';

export type Expression =
  | { kind: 'column'; name: string }
  | { kind: 'literal'; value: string | boolean | null }
  | { kind: 'number'; digits: string }
  | { kind: 'interval'; text: string }
  | { kind: 'parameter'; index: number }
  | { kind: 'not' | 'negate' | 'isNull'; operand: Expression }
  | { kind: 'binary'; operator: string; left: Expression; right: Expression }
  | { kind: 'in'; operand: Expression; items: Expression[] }
  | { kind: 'between'; operand: Expression; low: Expression; high: Expression }
  | { kind: 'call'; name: string; operands: Expression[] }
  | {
      kind: 'case';
      subject: Expression | undefined;
      branches: [when: Expression, then: Expression][];
      otherwise: Expression;
    };

const MAX_DEPTH = 32;
const MAX_TOKENS = 1000;
const NULL: Expression = { kind: 'literal', value: null };
const CONSTANTS = new Map<string, Expression>([
  ['NULL', NULL],
  ['TRUE', { kind: 'literal', value: true }],
  ['FALSE', { kind: 'literal', value: false }],
  ['CURRENT_DATE', { kind: 'call', name: 'CURRENT_DATE', operands: [] }],
  ['CURRENT_TIMESTAMP', { kind: 'call', name: 'NOW', operands: [] }],
]);

/** Recursive descent, from the loosest operator to the tightest. */
class Parser {
  parameters = 0;
  #at = 0;
  #depth = 0;

  constructor(private readonly tokens: Token[]) {}

  whole(): Expression {
    const expression = this.#or();
    if (this.#next.kind !== 'end') this.#unexpected();
    return expression;
  }

  get #next(): Token {
    return this.tokens[this.#at]!;
  }

  /** Takes the next token if it is one of these keywords or symbols. */
  #take(...texts: string[]): string | undefined {
    const { kind, text } = this.#next;
    const taken = kind === 'word' || kind === 'symbol' ? text.toUpperCase() : '';
    if (!texts.includes(taken)) return undefined;
    this.#at++;
    return taken;
  }

  #takeKind(...kinds: Token['kind'][]): string | undefined {
    return kinds.includes(this.#next.kind) ? this.tokens[this.#at++]!.text : undefined;
  }

  #expect(text: string): void {
    if (!this.#take(text)) this.#unexpected();
  }

  #unexpected(): never {
    const { kind, text } = this.#next;
    const problem = kind === 'end' ? 'ends too early' : `has an unexpected ${quoted(text)}`;
    throw invalid(`The expression ${problem}.`, GRAMMAR_REMEDY);
  }

  #nested(parse: () => Expression): Expression {
    if (++this.#depth > MAX_DEPTH)
      throw invalid(`An expression may nest at most ${MAX_DEPTH} deep.`);
    const expression = parse();
    this.#depth--;
    return expression;
  }

  #chain(operators: string[], operand: () => Expression): Expression {
    let left = operand();
    for (let operator; (operator = this.#take(...operators));) {
      left = { kind: 'binary', operator, left, right: operand() };
    }
    return left;
  }

  #or(): Expression {
    return this.#nested(() => this.#chain(['OR'], () => this.#chain(['AND'], () => this.#not())));
  }

  #not(): Expression {
    if (!this.#take('NOT')) return this.#predicate();
    return { kind: 'not', operand: this.#nested(() => this.#not()) };
  }

  #predicate(): Expression {
    const left = this.#value();
    const operator = this.#take('=', '<>', '!=', '<', '<=', '>', '>=');
    if (operator) return { kind: 'binary', operator, left, right: this.#value() };
    const is = this.#take('IS');
    const negated = this.#take('NOT');
    if (is) this.#expect('NULL');
    const test: Expression | undefined = is ? { kind: 'isNull', operand: left } : this.#test(left);
    if (negated) return { kind: 'not', operand: test ?? this.#unexpected() };
    return test ?? left;
  }

  #test(operand: Expression): Expression | undefined {
    const operator = this.#take('LIKE', 'ILIKE');
    if (operator) return { kind: 'binary', operator, left: operand, right: this.#value() };
    if (this.#take('IN')) {
      this.#expect('(');
      return { kind: 'in', operand, items: this.#list() };
    }
    if (!this.#take('BETWEEN')) return undefined;
    const low = this.#value();
    this.#expect('AND');
    return { kind: 'between', operand, low, high: this.#value() };
  }

  #value(): Expression {
    const product = (): Expression => this.#chain(['*', '/', '%'], () => this.#signed());
    return this.#chain(['||'], () => this.#chain(['+', '-'], product));
  }

  #signed(): Expression {
    const sign = this.#take('-', '+');
    if (!sign) return this.#primary();
    const operand = this.#nested(() => this.#signed());
    return sign === '-' ? { kind: 'negate', operand } : operand;
  }

  /** Items up to and including the closing parenthesis. */
  #list(): Expression[] {
    const items = [this.#or()];
    while (this.#take(',')) items.push(this.#or());
    this.#expect(')');
    return items;
  }

  #primary(): Expression {
    if (this.#take('(')) {
      const inner = this.#or();
      this.#expect(')');
      return inner;
    }
    if (this.#take('?')) return { kind: 'parameter', index: this.parameters++ };
    if (this.#take('CASE')) return this.#case();
    if (this.#take('SELECT'))
      throw invalid('An expression cannot hold a subquery.', GRAMMAR_REMEDY);
    const { kind } = this.#next;
    const text = this.#takeKind('string', 'number', 'name', 'word') ?? this.#unexpected();
    if (kind === 'string') return { kind: 'literal', value: text };
    if (kind === 'number') return { kind: 'number', digits: text };
    return (kind === 'word' && this.#keyword(text.toUpperCase())) || this.#column(text);
  }

  #keyword(word: string): Expression | undefined {
    const interval = word === 'INTERVAL' ? this.#takeKind('string') : undefined;
    if (interval !== undefined) return { kind: 'interval', text: interval };
    if (!this.#take('(')) return CONSTANTS.get(word);
    if (word === 'EXTRACT') {
      const field = this.#takeKind('word', 'string') ?? this.#unexpected();
      this.#expect('FROM');
      const operands: Expression[] = [{ kind: 'literal', value: field }, ...this.#list()];
      return { kind: 'call', name: word, operands };
    }
    return { kind: 'call', name: word, operands: this.#take(')') ? [] : this.#list() };
  }

  #column(first: string): Expression {
    let name = first;
    while (this.#take('.')) name += `.${this.#takeKind('word', 'name') ?? this.#unexpected()}`;
    while (this.#take('->', '->>')) {
      const key = this.#takeKind('string')?.replaceAll("'", "''");
      name += `->>${key === undefined ? (this.#takeKind('number') ?? this.#unexpected()) : `'${key}'`}`;
    }
    return { kind: 'column', name };
  }

  #case(): Expression {
    const subject = this.#take('WHEN') ? undefined : this.#or();
    if (subject) this.#expect('WHEN');
    const branches: [Expression, Expression][] = [];
    do {
      const when = this.#or();
      this.#expect('THEN');
      branches.push([when, this.#or()]);
    } while (this.#take('WHEN'));
    const otherwise = this.#take('ELSE') ? this.#or() : NULL;
    this.#expect('END');
    return { kind: 'case', subject, branches, otherwise };
  }
}

/** Parses an expression that must have exactly `valueCount` question marks. */
export function parseExpression(text: string, valueCount: number): Expression {
  const tokens = tokenise(text);
  if (tokens.length > MAX_TOKENS)
    throw invalid(`An expression may have at most ${MAX_TOKENS} tokens.`);
  const parser = new Parser(tokens);
  const expression = parser.whole();
  if (parser.parameters === valueCount) return expression;
  throw invalid(`The expression has ${parser.parameters} placeholders but ${valueCount} values.`);
}

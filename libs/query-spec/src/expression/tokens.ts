import { invalid, quoted } from '../errors.js';

export interface Token {
  kind: 'word' | 'name' | 'string' | 'number' | 'symbol' | 'end';
  /** Without its quotes. */
  text: string;
}

const TOKEN =
  /\s*(?:(?<forbidden>--|\/\*|;)|'(?<string>(?:[^'\0]|'')*)'|"(?<name>(?:[^"\0]|"")+)"|(?<number>\d+(?:\.\d+)?|\.\d+)(?![\w.])|(?<word>[\p{L}_][\p{L}\p{N}_]*)|(?<symbol>->>?|<=|>=|<>|!=|\|\||[-+*/%=<>(),.?]))/uy;

export const GRAMMAR_REMEDY =
  "An expression may use the model's columns, literals, operators, CASE and a few functions. Other SQL must be registered on the server.";

export function tokenise(expression: string): Token[] {
  const text = expression.trimEnd();
  const tokens: Token[] = [];
  for (let at = 0; at < text.length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const { forbidden, string, name, number, word, symbol } = TOKEN.exec(text)?.groups ?? {};
    if (string !== undefined) tokens.push({ kind: 'string', text: string.replaceAll("''", "'") });
    else if (name) tokens.push({ kind: 'name', text: name.replaceAll('""', '"') });
    else if (number) tokens.push({ kind: 'number', text: number });
    else if (word) tokens.push({ kind: 'word', text: word });
    else if (symbol) tokens.push({ kind: 'symbol', text: symbol });
    else {
      const found = forbidden ?? text.slice(at).trim().slice(0, 20);
      throw invalid(`An expression cannot hold ${quoted(found)}.`, GRAMMAR_REMEDY);
    }
  }
  return [...tokens, { kind: 'end', text: '' }];
}

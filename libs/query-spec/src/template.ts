import { type Sql, sql } from './sql.js';

/** A string, a quoted name or a comment, or else a run of anything else. */
const SEGMENTS =
  /'(?:[^']|'')*'|"(?:[^"]|"")*"|--.*|\/\*[^]*?\*\/|[^'"/-]+(?:-(?!-)[^'"/-]*)*|[^]/g;

const NULL_TEST = /^\s+IS\s+(NOT\s+)?NULL\b/i;

export interface Placeholders {
  /** Global, with the placeholder's name as its one group. */
  pattern: RegExp;
  /** The same, inside a string. Default: `pattern`. */
  patternInText?: RegExp;
  /** What stands for it in SQL. */
  code(name: string): Sql;
  /** What stands for it inside a string. */
  text(name: string): string | null;
}

function fillString(literal: string, placeholders: Placeholders): Sql {
  const pieces = literal.slice(1, -1).split(placeholders.patternInText ?? placeholders.pattern);
  if (pieces.length === 1) return sql.raw(literal);
  const texts = pieces.map((piece, index) =>
    index % 2 === 1 ? placeholders.text(piece) : piece.replaceAll("''", "'"),
  );
  return sql`${texts.includes(null) ? null : texts.join('')}`;
}

function fillCode(code: string, placeholders: Placeholders): Sql[] {
  return code.split(placeholders.pattern).map((piece, index, pieces) => {
    if (index % 2 === 0) return sql.raw(piece);
    const value = placeholders.code(piece);
    // PostgreSQL refuses a value that nothing gives a type.
    return NULL_TEST.test(pieces[index + 1] ?? '') ? sql`CAST(${value} AS text)` : value;
  });
}

/** Fills server-written SQL. A string that holds a placeholder is bound as a whole. */
export function fillTemplate(template: string, placeholders: Placeholders): Sql {
  const segments = template.trim().replace(/;$/, '').match(SEGMENTS) ?? [];
  const parts = segments.flatMap((segment) => {
    if (segment.length > 1 && segment.startsWith("'")) return fillString(segment, placeholders);
    if (/^("|--|\/\*)/.test(segment)) return sql.raw(segment);
    return fillCode(segment, placeholders);
  });
  return sql.join(parts, '');
}

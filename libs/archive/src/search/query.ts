import { ArchiveError } from '../errors.js';
import { wordsOf } from './words.js';

const MAX_QUERY_LENGTH = 2000;
const TERM = /["“„«]([^"“”„«»]*)["”“»](\*?)|[^\s"“”„«»]+/g;

/**
 * Turns what a person types into an FTS5 expression that is always valid: all words must occur,
 * `"two words"` is a phrase and `word*` a prefix. Null if it holds nothing to search for.
 */
export function toMatchExpression(query: string): string | null {
  if (query.length > MAX_QUERY_LENGTH) {
    throw new ArchiveError(
      'QUERY_TOO_LONG',
      `A search can have ${MAX_QUERY_LENGTH} characters at most.`,
      {
        kind: 'usage',
        remedy: 'Search for a few of its words.',
      },
    );
  }
  const phrases = [...query.matchAll(TERM)].flatMap(([term, quoted]) => {
    const words = wordsOf(quoted ?? term);
    const isPrefix = term.endsWith('*') || quoted?.endsWith('*');
    return words.length === 0 ? [] : [`"${words.join(' ')}"${isPrefix ? '*' : ''}`];
  });
  return phrases.length === 0 ? null : phrases.join(' ');
}

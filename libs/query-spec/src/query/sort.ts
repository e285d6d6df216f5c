import { invalid, quoted } from '../errors.js';
import type { Term } from '../model/model.js';
import type { SortKey } from './query.js';
import { recordOf, textOf } from './shapes.js';
import type { Vocabulary } from './vocabulary.js';

function readKey(item: unknown, vocabulary: Vocabulary): [column: string, direction: string] {
  if (typeof item !== 'string') {
    const { column, direction } = recordOf(item, 'A sort key');
    return [textOf(column, "A sort key's column"), textOf(direction, "A sort key's direction")];
  }
  const text = item.trim();
  if (vocabulary.model.column(text)) return [text, 'asc'];
  if (text.startsWith('-')) return [text.slice(1).trim(), 'desc'];
  if (text.startsWith('+')) return [text.slice(1).trim(), 'asc'];
  const suffix = /\s(asc|desc)$/i.exec(text);
  return suffix ? [text.slice(0, suffix.index).trim(), suffix[1]!] : [text, 'asc'];
}

function parseKey(item: unknown, vocabulary: Vocabulary): SortKey {
  const [column, direction] = readKey(item, vocabulary);
  const word = direction.trim().toLowerCase();
  if (word !== 'asc' && word !== 'desc' && word !== '') {
    throw invalid(`A sort direction must be asc or desc, not ${quoted(direction)}.`);
  }
  const isExpression = column.startsWith('(') && !vocabulary.model.column(column);
  const term = isExpression ? vocabulary.expression(column) : vocabulary.usable(column);
  return { term, descending: word === 'desc' };
}

/** The client's keys, then those of `tieBreakers` that are still needed to make the order total. */
export function parseSort(
  items: readonly unknown[],
  vocabulary: Vocabulary,
  tieBreakers: readonly Term[],
): SortKey[] {
  vocabulary.budget.spend(items.length);
  const keys: SortKey[] = [];
  const add = (key: SortKey): void => {
    if (!keys.some(({ term }) => term.name === key.term.name)) keys.push(key);
  };
  for (const item of items) add(parseKey(item, vocabulary));
  if (keys.some(({ term }) => term.definition?.unique && !term.nullable)) return keys;
  for (const term of tieBreakers) add({ term, descending: false });
  return keys;
}

import { isList, isRecord } from '../collections.js';
import type { ColumnType } from '../model/definition.js';
import type { ColumnRule } from './provider.js';

const COUNTED = /[\p{L}\p{N}]/u;

/** Masks the first and last letters and digits, and drops what lies among or beside them. */
function maskEnds(characters: string[], start: number, end: number, mask: string): string {
  const counted = characters.flatMap((character, index) =>
    COUNTED.test(character) ? [index] : [],
  );
  if (start + end >= counted.length) return mask.repeat(counted.length || characters.length);
  const from = start > 0 ? counted[start]! : 0;
  const to = end > 0 ? counted[counted.length - end - 1]! + 1 : characters.length;
  return mask.repeat(start) + characters.slice(from, to).join('') + mask.repeat(end);
}

function maskText(text: string, rule: ColumnRule): string {
  const mask = rule.mask_char || '*';
  const [start, end] = [Math.max(0, rule.mask_start ?? 0), Math.max(0, rule.mask_end ?? 0)];
  const characters = [...text];
  if (start === 0 && end === 0) return mask.repeat(characters.length);
  if (!rule.mask_invert) return maskEnds(characters, start, end, mask);
  const middle = Math.floor(characters.length / 2);
  return characters
    .map((character, index) =>
      index >= middle - start && index <= middle + end ? mask : character,
    )
    .join('');
}

/** A hidden value does not even show whether it was NULL. */
function conceal(value: unknown, type: ColumnType, rule: ColumnRule): unknown {
  const isUntyped = type === 'unknown';
  if (type === 'text' || (isUntyped && typeof value === 'string')) {
    if (rule.accesstype !== 'mask') return '';
    return typeof value === 'string' ? maskText(value, rule) : null;
  }
  const isNumber = ['integer', 'float', 'decimal'].includes(type);
  return isNumber || (isUntyped && typeof value === 'number') ? 0 : null;
}

function concealInside(value: unknown, path: readonly string[], rule: ColumnRule): unknown {
  const [key, ...rest] = path;
  if (key === undefined) return conceal(value, 'unknown', rule);
  if (isList(value)) {
    return value.map((item, index) =>
      concealInside(item, String(index) === key ? rest : path, rule),
    );
  }
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [
      name,
      name.toLowerCase() === key.toLowerCase() ? concealInside(item, rest, rule) : item,
    ]),
  );
}

/** Applies a rule to the value of the column that its path starts with. */
export function applyRule(value: unknown, type: ColumnType, rule: ColumnRule): unknown {
  const keys = rule.path.slice(1);
  if (keys.length === 0) return conceal(value, type, rule);
  if (typeof value !== 'string') return concealInside(value, keys, rule);
  try {
    const masked = concealInside(JSON.parse(value), keys, rule);
    return JSON.stringify(masked);
  } catch {
    // Text that is not JSON cannot be masked in part.
    return '';
  }
}

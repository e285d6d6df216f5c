import { describe, expect, it } from 'vitest';
import { fromFirstHit, highlight } from './highlight.js';

const marked = (text, query) =>
  highlight(text, query)
    .map((part) => (part.isHit ? `[${part.text}]` : part.text))
    .join('');

describe('highlight', () => {
  it.each([
    ['Café or CAFE, cafeteria', 'cafe', '[Café] or [CAFE], cafeteria'],
    ['cafe\u0301 and cafeteria', 'café*', '[cafe\u0301] and [cafeteria]'],
    ['Die Straße 😀 ist größer', 'strasse GROSSER', 'Die [Straße] 😀 ist [größer]'],
    ['明天去爬山吧', '爬山', '明天去[爬山]吧'],
    ['a (b) .*', '(b) .*', 'a ([b]) .*'],
  ])('marks %j for %j', (text, query, expected) => expect(marked(text, query)).toBe(expected));

  it('brings a late hit near the start', () => {
    expect(fromFirstHit(`${'filler '.repeat(100)}needle`, 'needle')).toMatch(
      /^…(filler ){4,6}needle$/,
    );
  });
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseMarkup, webAddress } from './markup.js';

const MARKS = { bold: '*', italic: '_', strike: '~', code: '`', monospace: '```' };

function typed(node) {
  if (typeof node === 'string') return node;
  const mark = MARKS[node.kind] ?? '';
  return mark + (node.children ? node.children.map(typed).join('') : node.text) + mark;
}

describe('parseMarkup', () => {
  it('nests styles', () => {
    expect(parseMarkup('a *b _c_* ~d~.')).toEqual([
      'a ',
      { kind: 'bold', children: ['b ', { kind: 'italic', children: ['c'] }] },
      ' ',
      { kind: 'strike', children: ['d'] },
      '.',
    ]);
  });

  it.each([
    '2*3*4',
    'snake_case_name',
    '* not bold *',
    '*two\nlines*',
    '**',
    '~5 or ~6',
    'a@12345',
  ])('leaves %j as it is', (text) => expect(parseMarkup(text)).toEqual([text]));

  it('applies no style inside code or a link', () => {
    expect(parseMarkup('```*a*\n_b_``` https://example.org/_x_y')).toEqual([
      { kind: 'monospace', text: '*a*\n_b_' },
      ' ',
      { kind: 'link', text: 'https://example.org/_x_y', href: 'https://example.org/_x_y' },
    ]);
  });

  it("keeps the sentence's punctuation out of a link", () => {
    const link = { kind: 'link', text: 'www.example.org', href: 'https://www.example.org' };
    expect(parseMarkup('(*www.example.org*).')).toEqual([
      '(',
      { kind: 'bold', children: [link] },
      ').',
    ]);
  });

  it('names a mention by its number, or by being the only one', () => {
    const ana = { jid: '15550100@s.whatsapp.net', name: 'Ana' };
    const ben = { jid: '15550101@s.whatsapp.net', name: 'Ben' };
    const labels = (text, mentions) =>
      parseMarkup(text, mentions).flatMap((node) => node.label ?? []);
    expect(labels('@15550101 @99887766', [ana, ben])).toEqual(['Ben', 'Ana']);
    expect(labels('@11223344 @99887766', [ana, ben])).toEqual([]);
  });

  it('loses no character of any text', () => {
    const pieces = fc.constantFrom(
      '*',
      '_',
      '~',
      '`',
      '```',
      ' ',
      '\n',
      'a',
      'é',
      'www.a',
      'http://',
      '.',
      ')',
    );
    fc.assert(
      fc.property(fc.array(pieces, { maxLength: 30 }), (parts) => {
        expect(parseMarkup(parts.join('')).map(typed).join('')).toBe(parts.join(''));
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});

it.each(['javascript:alert(1)', 'data:text/html,x', ' https://a', 'file:///etc', 'https:///x'])(
  'makes no link of %j',
  (text) => expect(webAddress(text)).toBeNull(),
);

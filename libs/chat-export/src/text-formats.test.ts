import { execFileSync } from 'node:child_process';
import { hasProgram } from '@wakit/test-support';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ABSENT, CALL, HASHES, readerOf, REVOKED, textOf } from './testing/reader.js';

const READ_CSV = `
import csv, io, json, sys
text = io.TextIOWrapper(sys.stdin.buffer, encoding='utf-8-sig', newline='')
print(json.dumps(list(csv.DictReader(text, delimiter=sys.argv[1], strict=True))))`;

/** Reads an export with a parser that is not ours. */
function csvRows(reader, options = {}) {
  const input = textOf(reader, { format: 'csv', ...options });
  const args = ['-c', READ_CSV, options.delimiter ?? ','];
  return JSON.parse(execFileSync('python3', args, { input, encoding: 'utf8' }));
}

describe('JSON', () => {
  it('is an array of records, with sources as hashes and times in UTC', () => {
    const options = { format: 'json', timeZone: 'Asia/Tokyo' };
    const [record] = JSON.parse(textOf(readerOf([REVOKED]), options));
    expect(record).toMatchObject({
      timestamp: '2024-01-15T12:00:00.000Z',
      text: null,
      sources: HASHES,
      changes: [{ from_source: HASHES[0], to_source: HASHES[1], earlier_text: 'the first words' }],
      remnants: REVOKED.remnants,
    });
    expect(JSON.parse(textOf(readerOf([]), options))).toEqual([]);
  });

  it('keeps each record on one line for any reader', () => {
    const text = 'a\nb\u2028c\x85d\u202e';
    const output = textOf(readerOf([{ text }]), { format: 'jsonl' });
    expect(output).toMatch(/^[ -~]+\n$/);
    expect(JSON.parse(output).text).toBe(text);
  });

  it('lists calls or sources when asked', () => {
    const reader = readerOf([], { calls: [CALL] });
    const list = (records) => JSON.parse(textOf(reader, { format: 'json', records }));
    expect(list('calls')).toMatchObject([{ duration: 125, sources: [HASHES[1]] }]);
    expect(list('sources').map((source) => source.sha256)).toEqual(HASHES);
  });
});

describe.skipIf(!hasProgram('python3'))('CSV', () => {
  it.each([',', ';'])('gives back any text, with %j between cells', (delimiter) => {
    const unit = fc.constantFrom('"', ',', ';', '\r\n', '\n', '\t', 'é', '😀', ' ', '=');
    const texts = fc
      .sample(fc.string({ unit }), { seed: 1, numRuns: 200 })
      .map((text) => `x${text}`);
    const rows = csvRows(readerOf(texts.map((text) => ({ text }))), { delimiter });
    expect(rows.map((row) => row.text)).toEqual(texts);
  });

  it('starts with a byte-order mark, and no cell with a formula', () => {
    const formulas = ['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', '\r=1', '  =1', '＝1'];
    const reader = readerOf(formulas.map((text) => ({ text, sender_name: text })));
    expect(textOf(reader, { format: 'csv' })).toMatch(/^\ufeffid,/);
    const cells = csvRows(reader).map((row) => [row.text, row.sender_name]);
    expect(cells).toEqual(formulas.map((text) => [`'${text}`, `'${text}`]));
  });

  it('spreads the longest message that WhatsApp allows over cells that Excel can hold', () => {
    const text = '😀'.repeat(32_768);
    const [row] = csvRows(readerOf([{ text }]));
    const parts = [row.text, row.text_part_2, row.text_part_3];
    expect(parts.join('')).toBe(text);
    expect(parts.every((part) => part.length < 32_767)).toBe(true);
  });

  it('warns of a cell that it had to cut', () => {
    const warnings = [];
    csvRows(readerOf([{ text: 'x'.repeat(200_000) }]), { onWarning: (it) => warnings.push(it) });
    expect(warnings).toEqual([expect.stringContaining('Cut 1 cell')]);
  });

  it('keeps earlier texts and remnants out of the text column', () => {
    expect(csvRows(readerOf([REVOKED]))[0]).toMatchObject({
      text: '',
      changes: 'Deleted between old.db and new.db. Earlier text: the first words',
      remnants: expect.stringMatching(/^Remnant .*not verbatim: leftover words$/),
      sources: HASHES.join(' '),
    });
  });
});

describe('text', () => {
  it('tells the two halves of a repeated hour apart', () => {
    const times = ['2023-10-29T00:30:00Z', '2023-10-29T01:30:00Z'];
    const reader = readerOf(times.map((time) => ({ timestamp: Date.parse(time), text: 'hi' })));
    const output = textOf(reader, { format: 'txt', timeZone: 'Europe/Berlin' });
    expect(output).toContain('[2023-10-29 02:30:00 +02:00] Ana: hi');
    expect(output).toContain('[2023-10-29 02:30:00 +01:00] Ana: hi');
  });

  it('lets no text pose as another message or as a note', () => {
    const text = 'a\n[2020-01-01 00:00:00 +00:00] Ben: b\r  * Starred\u2028=== Chat ===';
    const lines = textOf(readerOf([{ text }]), { format: 'txt' }).split(/[\n\r\u2028]/);
    expect(lines.filter((line) => /^(\[| {2}\* Starred|=== Chat ===)/.test(line))).toHaveLength(1);
  });

  it('holds changes, calls, remnants and sources, and calls an absent message absent', () => {
    const remnants = [{ origin: 'quote', text: 'only quoted', chat: null, sources: [1] }];
    const output = textOf(readerOf([ABSENT], { calls: [CALL], remnants }), { format: 'txt' });
    expect(output).toContain('  * Absent from new.db; last seen in old.db\n');
    expect(output).not.toMatch(/deleted/i);
    expect(output).toContain('Outgoing video call, 2 min 5 s: Ana');
    expect(output).toContain('not the message itself: only quoted');
    expect(output).toContain(`SHA-256: ${HASHES[1]}`);
  });
});

it.each([{ format: 'html' }, { format: 'xml' }, { format: 'txt', records: 'calls' }])(
  'refuses %j',
  (options) => {
    expect(() => textOf(readerOf([]), options)).toThrow(
      expect.objectContaining({ code: 'INVALID_EXPORT_OPTION' }),
    );
  },
);

import { expect, it } from 'vitest';
import {
  decodeText,
  escapeHtml,
  jidLabel,
  normalizeJid,
  phoneNumberOf,
  safeFileName,
  terminalSafe,
} from './index.js';

const TEXT = 'key = größer 😂';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const utf32 = (text) =>
  Buffer.from(Uint32Array.from([...text], (each) => each.codePointAt(0)).buffer);

it.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16LE', utf16(TEXT)],
  ['UTF-16LE with a mark', utf16(`\ufeff${TEXT}`)],
  ['UTF-16BE', utf16(TEXT).swap16()],
  ['UTF-16BE with a mark', utf16(`\ufeff${TEXT}`).swap16()],
  ['UTF-32LE', utf32(`\ufeff${TEXT}`)],
  ['UTF-32BE', utf32(`\ufeff${TEXT}`).swap32()],
])('decodes %s', (_, bytes) => {
  expect(decodeText(bytes)).toBe(TEXT);
});

it('refuses to guess a code page', () => {
  expect(() => decodeText(Buffer.from('größer', 'latin1'), 'a.json')).toThrow(
    'a.json is not valid UTF-8',
  );
});

it('keeps text from driving a terminal or a page', () => {
  expect(terminalSafe('a\x1b[2J\r\n\tb\x9b\u202e\r')).toBe('a\ufffd[2J\n\tb\ufffd\ufffd\ufffd');
  expect(escapeHtml(`<a href="x" title='&'>`)).toBe(
    '&lt;a href=&quot;x&quot; title=&#39;&amp;&#39;&gt;',
  );
});

it.each([
  ['..', '.%2E'],
  ['a/b\\c', 'a%2Fb%5Cc'],
  ['10.0.0.2:5555', '10.0.0.2%3A5555'],
  ['NUL.txt', '%4EUL.txt'],
  ['50% é ', '50%25 é%20'],
])('makes %j a legal file name, reversibly', (name, expected) => {
  expect(safeFileName(name)).toBe(expected);
  expect(decodeURIComponent(expected)).toBe(name);
});

it('never passes a LID off as a number', () => {
  expect(['1555.0:3@s.whatsapp.net', '1555@c.us', '77:2@lid'].map(normalizeJid)).toEqual([
    '1555@s.whatsapp.net',
    '1555@s.whatsapp.net',
    '77@lid',
  ]);
  expect([phoneNumberOf('77@lid'), jidLabel('77@lid'), jidLabel('1555@s.whatsapp.net')]).toEqual([
    null,
    '77@lid',
    '+1555',
  ]);
});

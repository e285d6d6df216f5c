import { execFileSync } from 'node:child_process';
import { inspect } from 'node:util';
import { hasProgram } from '@wakit/test-support';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseKey, readKeyFile } from '../index.js';
import {
  flipped,
  javaBytes,
  KEY,
  KEY_FILE,
  makeBackup,
  noise,
  onDisk,
  ROOT,
} from '../testing/backups.js';

const HEX = ROOT.toString('hex');
const grouped = (separator: string, size = 4) =>
  HEX.match(new RegExp(`.{${size}}`, 'g')).join(separator);
const FOUR_LINES = grouped(' ').replace(/(.{19}) /g, '$1\r\n');

function errorOf(input) {
  try {
    parseKey(input);
  } catch (error) {
    return error;
  }
  return undefined;
}

describe('64 digits', () => {
  it.each([
    ['upper case', HEX.toUpperCase()],
    ['dashes', grouped('-')],
    ['en dashes', grouped('–')],
    ['colons', grouped(':', 2)],
    ['four lines', FOUR_LINES],
    ['no-break spaces and direction marks', `\u200e${grouped('\u00a0')}\u200f`],
    [
      'full-width digits',
      HEX.replace(/./g, (digit) => String.fromCharCode(digit.charCodeAt(0) + 0xfee0)),
    ],
    ['quotes', `“${HEX}”\n`],
    ['a 0x prefix', `0x${HEX}`],
    ['a label', `WhatsApp key: ${grouped(' ')} (keep safe)`],
    ['a title that ends in a year', `Backup key 2024\n${FOUR_LINES}\n`],
    ['an assignment', `WAKIT_KEY=${HEX}`],
  ])('reads them with %s', (_, text) => {
    expect(parseKey(text).toHex()).toBe(HEX);
  });

  it.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${FOUR_LINES}`)],
    ['UTF-16LE with a mark', Buffer.from(`\ufeff${FOUR_LINES}`, 'utf16le')],
    ['UTF-16BE without one', Buffer.from(FOUR_LINES, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(`Schl\xfcssel:\r\n${grouped('\x96')}`, 'latin1')],
    ['encrypted_backup.key', javaBytes(ROOT)],
    ['32 bare bytes', ROOT],
  ])('reads a file in %s', async (_, bytes) => {
    expect((await readKeyFile(onDisk(bytes))).toHex()).toBe(HEX);
  });

  it('reads any key with any separators anywhere', () => {
    const separator = fc.constantFrom('', '', ' ', '-', '\n', '\r\n', '\t');
    fc.assert(
      fc.property(
        fc.uint8Array({ minLength: 32, maxLength: 32 }),
        fc.array(separator, { minLength: 64, maxLength: 64 }),
        (bytes, gaps) => {
          const hex = Buffer.from(bytes).toString('hex');
          expect(
            parseKey([...hex].map((digit, index) => digit + gaps[index]).join('')).toHex(),
          ).toBe(hex);
        },
      ),
      { seed: 6, numRuns: 300 },
    );
  });
});

describe.each([
  ['key', KEY_FILE],
  ['encrypted_backup.key', javaBytes(ROOT)],
])('a dump of %s', (_, file) => {
  for (const [debianPackage, program, ...args] of [
    ['xxd', 'xxd', '-p'],
    ['xxd', 'xxd'],
    ['xxd', 'xxd', '-g1', '-u'],
    ['xxd', 'xxd', '-c32'],
    ['xxd', 'xxd', '-i'],
    ['bsdextrautils', 'hexdump'],
    ['bsdextrautils', 'hexdump', '-C'],
    ['coreutils', 'od', '-x'],
    ['coreutils', 'od', '-tx1z', '-Ad'],
    ['coreutils', 'od', '-tx1', '-An'],
  ]) {
    it.skipIf(!hasProgram(program, debianPackage))(
      `is read from ${program} ${args.join(' ')}`,
      () => {
        const dump = execFileSync(program, args, { input: file });
        expect(parseKey(dump).toFile()).toEqual(file);
      },
    );
  }

  it('is read from PowerShell, which has titles and one space before the text', () => {
    const lines = file
      .toString('hex')
      .toUpperCase()
      .match(/.{1,32}/g)
      .map(
        (digits, index) =>
          `${(index * 16).toString(16).padStart(16, '0')} ${digits.match(/../g).join(' ').padEnd(47)} ¬í  ur`,
      );
    const dump = [
      '   Label: C:\\key',
      '',
      '  Offset Bytes',
      '  00 01 02 03',
      '  ------',
      ...lines,
    ].join('\r\n');
    expect(parseKey(Buffer.from(`\ufeff${dump}`, 'utf16le')).toFile()).toEqual(file);
  });
});

describe('what is no key', () => {
  it.each([
    ['correct horse battery staple', 'KEY_IS_PASSWORD', /password.*cannot decrypt/],
    ['123456', 'KEY_IS_PASSWORD', /password/],
    [HEX.slice(1), 'KEY_INVALID', /63 digits instead of 64/],
    [`${FOUR_LINES}\nabcd`, 'KEY_INVALID', /68 digits/],
    [`${HEX.slice(0, 9)}O${HEX.slice(10)}`, 'KEY_INVALID', /Character 10 .* misread 0/],
    [`+${HEX.slice(1)}`, 'KEY_INVALID', /Character 1 /],
    [`old: ${HEX}\nnew: ${noise(32).toString('hex')}`, 'KEY_INVALID', /2 different keys/],
    [' \n', 'KEY_INVALID', /empty/],
    [KEY_FILE.subarray(0, 100), 'KEY_INVALID', /cut short/],
    [KEY_FILE.toString('hex').slice(0, 101), 'KEY_INVALID', /incomplete/],
    [Buffer.concat([KEY_FILE, Buffer.of(7)]), 'KEY_INVALID', /1 byte too long/],
    [javaBytes(noise(40)), 'KEY_INVALID', /not 40/],
    [makeBackup().subarray(0, 900), 'KEY_INVALID', /is a backup/],
    [noise(500), 'KEY_INVALID', /not a key file/],
    ['a'.repeat(65_537), 'KEY_INVALID', /limit is 64.0 KiB/],
  ])('is refused with its cause (%#)', (input, code, message) => {
    const error = errorOf(input);
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(error.message).not.toContain(HEX.slice(20, 28));
  });

  it('is refused by name, whatever it is', () => {
    const mutated = fc
      .tuple(fc.nat(157), fc.nat(255), fc.nat(170))
      .map(([at, mask, cut]) => flipped(KEY_FILE, at, mask).subarray(0, cut));
    const anything = fc.oneof(
      mutated,
      mutated.map((bytes) => bytes.toString('hex')),
      fc.uint8Array({ maxLength: 200, size: 'max' }),
      fc.string({ unit: 'binary' }),
    );
    fc.assert(
      fc.property(anything, (input) => {
        expect([undefined, 'BackupError']).toContain(errorOf(input)?.name);
      }),
      { seed: 7, numRuns: 3000 },
    );
  });
});

it('keeps its secret out of logs', () => {
  expect(JSON.parse(JSON.stringify(KEY))).toEqual({
    kind: '64-digit',
    fingerprint: KEY.fingerprint,
  });
  expect(inspect(KEY, { showHidden: true }).replace(/\s/g, '')).not.toContain(HEX.slice(0, 6));
});

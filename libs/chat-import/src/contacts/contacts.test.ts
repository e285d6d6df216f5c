import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { commonCountry, type OpenSourceOptions } from '../index.js';
import { readWhole, SAVED_FORMS, saved } from '../testing/read-file.js';

async function read(content: string | Uint8Array, options: OpenSourceOptions = { country: 'DE' }) {
  const { records } = await readWhole(saved('contacts', content), options);
  return records.map((record) =>
    record.kind === 'contact'
      ? `${record.jid.split('@')[0]} ${record.name}`
      : `skipped: ${record.kind === 'skipped' && record.reason}`,
  );
}

const card = (...lines: string[]) => ['BEGIN:VCARD', ...lines, 'END:VCARD', ''].join('\n');

const VCARDS =
  card(
    'VERSION:2.1',
    'FN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:=4A=C3=',
    '=BC=72gen =C3=96z',
    'TEL;CELL:0151 2345 6789',
    'PHOTO;ENCODING=BASE64;JPEG:/9j/4AA',
    ' QSkZJRg==',
    '',
  ) +
  card(
    'VERSION:3.0',
    'N:Lée;Zoë;;Dr.;',
    'item1.TEL;type=CELL;type=pref:+44 7400',
    '  123456',
    'TEL:0033 6 12 34 56 78',
  ) +
  card(
    'VERSION:4.0',
    'FN:O’Neil\\, Pat',
    'TEL;VALUE=uri;TYPE="voice,cell":tel:+1-202-555-0143;ext=7',
  );
const FROM_VCARDS = [
  '4915123456789 Jürgen Öz',
  '447400123456 Dr. Zoë Lée',
  '33612345678 Dr. Zoë Lée',
  '12025550143 O’Neil, Pat',
];

const GOOGLE = `First Name,Middle Name,Last Name,Phonetic First Name,Organization Name,Notes,Phone 1 - Label,Phone 1 - Value
Zoë,M.,Lée,zoey,,"two
lines",Mobile,+44 7400 123456 ::: 0151 23456789
,,,,Café Sol,,Work,+34 612 345 678
`;
const FROM_GOOGLE = ['447400123456 Zoë M. Lée', '4915123456789 Zoë M. Lée', '34612345678 Café Sol'];

describe('a vCard file', () => {
  it('is read in versions 2.1, 3 and 4', async () => {
    expect(await read(VCARDS)).toEqual(FROM_VCARDS);
  });

  it.each(SAVED_FORMS)('is the same when saved with %s', async (_, save) => {
    expect(await read(save(VCARDS))).toEqual(FROM_VCARDS);
  });

  it.each([
    [
      card('fn;charset=windows-1251;quoted-printable:=C0=ED=FF', 'tel:+79161234567'),
      ['79161234567 Аня'],
    ],
    [
      card('FN:Ann', 'TEL;waid=5215512345678:55 1234 5678'),
      ['5215512345678 Ann', '525512345678 Ann'],
    ],
    [card('FN:Rui', 'TEL:+55 11 98765-4321'), ['5511987654321 Rui', '551187654321 Rui']],
    [card('ORG:Acme;Sales', 'TEL:٠١٥١٢٣٤٥٦٧٨٩'), ['4915123456789 Acme']],
    [
      card(
        'AGENT:',
        'BEGIN:VCARD',
        'FN:Aide',
        'TEL:+447400000001',
        'END:VCARD',
        'FN:Boss',
        'TEL:+447400000002',
      ),
      ['447400000002 Boss'],
    ],
    ['BEGIN:VCARD\nFN:Cut\nTEL:+447400123456', ['447400123456 Cut']],
    [card('FN:Ann'), ['skipped: it has no phone number']],
    [card('TEL:+447400123456'), ['skipped: it has no name']],
    [card('FN:Help', 'TEL:112'), ['skipped: its number is not a full phone number']],
  ])('reads %j', async (text, expected) => {
    expect(await read(text)).toEqual(expected);
  });

  it('gives the same name wherever its line is folded', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.stringMatching(/^[a-zé]{1,9} [a-z:]{1,9}$/),
        fc.nat(),
        async (name, at) => {
          const line = `FN:${name}`;
          const cut = 1 + (at % (line.length - 1));
          expect(
            await read(card(line.slice(0, cut), ` ${line.slice(cut)}`, 'TEL:+447400123456')),
          ).toEqual([`447400123456 ${name}`]);
        },
      ),
      { seed: 8, numRuns: 60 },
    );
  });
});

describe('a contacts CSV', () => {
  it("is read in Google's layouts, new and old", async () => {
    expect(await read(GOOGLE)).toEqual(FROM_GOOGLE);
    const old =
      'Name,Given Name,Family Name,Phone 1 - Type,Phone 1 - Value\nAnn L,Ann,Lee,Mobile,+447400123456';
    expect(await read(old)).toEqual(['447400123456 Ann L']);
  });

  it("is read in Outlook's, without faxes or assistants", async () => {
    const english = `"First Name","Last Name","Assistant's Phone","Business Fax","Mobile Phone"\n"Ann","Lee, Jr.","+447400000001","+447400000002","+447400123456"`;
    expect(await read(english)).toEqual(['447400123456 Ann Lee, Jr.']);
    expect(await read('Vorname;Nachname;Mobiltelefon\nAnn;Lee;0151/23456789')).toEqual([
      '4915123456789 Ann Lee',
    ]);
  });

  it.each<[string, (text: string) => string | Uint8Array]>([
    ...SAVED_FORMS,
    ['semicolons', (text) => text.replaceAll(',', ';')],
    ['tabs', (text) => text.replaceAll(',', '\t')],
    ["Excel's separator line", (text) => `sep=;\n${text.replaceAll(',', ';')}`],
    ['a title and empty rows', (text) => `My phone contacts,,\n\n${text},,,\n`],
  ])('is the same when saved with %s', async (_, save) => {
    expect(await read(save(GOOGLE))).toEqual(FROM_GOOGLE);
  });

  it('mends or reports what a spreadsheet did to a number', async () => {
    expect(
      await read(`Name,Phone\nA,447400123456\nB,4.474E+11\nC,'+34612345678\nD,15123456789`),
    ).toEqual([
      '447400123456 A',
      '49447400123456 A',
      'skipped: a spreadsheet has rounded its number',
      '34612345678 C',
      '15123456789 D',
      '4915123456789 D',
    ]);
  });

  it('refuses a quote that would swallow the rows after it', async () => {
    await expect(read('Name,Phone\n"Ann,+447400123456\nBen,+447400123457\n')).rejects.toMatchObject(
      { code: 'DAMAGED_CSV' },
    );
  });

  it('is not any table', async () => {
    await expect(read('Name,Price\nTea,3\n')).rejects.toMatchObject({ code: 'UNKNOWN_SOURCE' });
  });
});

describe('the country of local numbers', () => {
  const local = card('FN:Ann', 'TEL:07400 123456');

  it.each(['GB', 'uk', '+44', '44'])('can be given as %s, and is stated', async (country) => {
    const { records, notes } = await readWhole(saved('a.vcf', local), { country });
    expect(records).toMatchObject([{ jid: '447400123456@s.whatsapp.net' }]);
    expect(notes).toBe('Country of 1 local number: GB (+44).');
  });

  it('is needed only where there are some', async () => {
    await expect(read(local, {})).rejects.toMatchObject({ code: 'COUNTRY_NEEDED' });
    await expect(read(local, { country: 'Narnia' })).rejects.toMatchObject({
      code: 'UNKNOWN_COUNTRY',
    });
    expect(await read(card('FN:Ann', 'TEL:+447400123456', 'TEL:112'), {})).toHaveLength(2);
  });

  it('can be told from the addresses of a majority', () => {
    const [uk, us] = ['447400123456@s.whatsapp.net', '12025550143@s.whatsapp.net'];
    expect(commonCountry([uk, uk, us, '123456789012@lid', '1@g.us'])).toBe('+44');
    expect(commonCountry([uk, us])).toBeUndefined();
  });
});

import type { ContactCard } from '@wakit/contracts';

const escapeValue = (text: string): string =>
  text.replace(/[\\;,]/g, '\\$&').replace(/\r\n?|\n/g, '\\n');

/** The name and numbers on a card. */
export function readCard({ name, vcard }: ContactCard): { name: string; phones: string[] } {
  const lines = vcard.replace(/\r?\n[ \t]/g, '').split(/\r?\n/);
  const valuesOf = (property: RegExp): string[] =>
    lines
      .filter((line) => property.test(line))
      .map((line) =>
        line
          .slice(line.indexOf(':') + 1)
          .replace(/\\([\\;,])/g, '$1')
          .trim(),
      );
  const phones = valuesOf(/^(\w+\.)?TEL[;:]/i).map((phone) => phone.replace(/^tel:/i, ''));
  return { name: name || valuesOf(/^FN[;:]/i)[0] || phones[0] || 'Contact', phones };
}

export function writeCard(name: string, phones: string[], emails: string[]): ContactCard {
  const lines = [
    'BEGIN:VCARD',
    'VERSION:3.0',
    `FN:${escapeValue(name)}`,
    ...phones.map((phone) => `TEL:${escapeValue(phone)}`),
    ...emails.map((email) => `EMAIL:${escapeValue(email)}`),
    'END:VCARD',
  ];
  return { name, vcard: lines.join('\r\n') };
}

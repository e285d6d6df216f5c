import type { Instant } from '@wakit/contracts';

/** In the year 2255. A later time is damage, not a date. */
const LAST_INSTANT = 9e12;

/** Stores write 0, -1 or NULL for a time that they do not know. */
export function knownInstant(milliseconds: number | null): Instant | undefined {
  return milliseconds !== null && milliseconds > 0 && milliseconds < LAST_INSTANT
    ? milliseconds
    : undefined;
}

/** Stores write 0 for a size, length or count that they do not know. */
export function positive(value: number | null): number | undefined {
  return value !== null && value > 0 ? value : undefined;
}

type WithoutEmpty<T> = { [K in keyof T]: null extends T[K] ? NonNullable<T[K]> | undefined : T[K] };

/** Drops the keys whose value is null, undefined or empty text. */
export function withoutEmpty<T extends object>(fields: T): WithoutEmpty<T> {
  const kept: Partial<T> = {};
  for (const key in fields) {
    const value = fields[key];
    if (value !== null && value !== undefined && value !== '') kept[key] = value;
  }
  return kept as WithoutEmpty<T>;
}

/** WhatsApp writes a file's SHA-256 in base64; records hold hex. */
export function sha256FromBase64(text: string | null): string | undefined {
  const bytes = Buffer.from(text ?? '', 'base64');
  return bytes.length === 32 ? bytes.toString('hex') : undefined;
}

/** The display name on a vCard that was sent in a chat. */
export function vcardName(vcard: string): string | undefined {
  return /^FN(?:;[^:\r\n]*)?:(.+)$/im.exec(vcard)?.[1]?.trim();
}

import { type Source, type SourceInfo, TimeZone } from '@wakit/contracts';
import { parseCountry } from './contacts/country.js';
import { parseEncoding } from './text/encoding.js';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface OpenSourceOptions {
  /** Give all that a damaged file still holds, instead of throwing. */
  salvage?: boolean;
  /** The IANA zone of an exported chat's times. Default: this computer's. */
  timeZone?: string;
  /** The order of an exported chat's dates. Default: the only one that fits them all. */
  dateOrder?: DateOrder;
  /** The owner's name in an exported chat. */
  me?: string;
  /** The country of a contact file's local numbers, as `DE` or `+49`. */
  country?: string;
  /** The code page of a text file that is not Unicode, such as `windows-1251`. */
  encoding?: string;
  /** For an increment: its full backup, or the increment before it. It must still be open. */
  base?: Source;
  /** The most that a zip may unpack to. Default: 100 times its size, and at least 512 MiB. */
  maxUnpackedBytes?: number;
  /** Where private working copies go. Default: the system's temporary folder. */
  scratchFolder?: string;
  /** The file is the caller's own working copy, so it may be changed instead of copied. */
  disposable?: boolean;
  /** Set where the file was made from another, such as an encrypted backup: that one is the source. */
  origin?: Pick<
    SourceInfo,
    'name' | 'sha256' | 'size' | 'content_sha256' | 'integrity' | 'owner' | 'notes'
  >;
}

/** Throws for an unknown zone, country or encoding, whether or not a file would need it. */
export function checkSourceOptions({ timeZone, country, encoding }: OpenSourceOptions): void {
  if (timeZone !== undefined) new TimeZone(timeZone);
  if (country !== undefined) parseCountry(country);
  if (encoding !== undefined) parseEncoding(encoding);
}

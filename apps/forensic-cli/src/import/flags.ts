import type { DateOrder, OpenSourceOptions } from '@wakit/chat-import';
import type { CustodyOptions } from '../custody/options.js';
import type { KeyOptions } from '../keys/options.js';

export interface ImportFlags extends KeyOptions, CustodyOptions {
  archive: string;
  contacts?: string[];
  media?: string[];
  tz?: string;
  dateOrder?: DateOrder;
  me?: string;
  country?: string;
  encoding?: string;
  account?: string;
  salvage?: boolean;
  json?: boolean;
}

export function sourceOptionsOf(flags: ImportFlags): OpenSourceOptions {
  const { tz, dateOrder, me, country, encoding, salvage, maxInflate } = flags;
  const maxUnpackedBytes = maxInflate === undefined ? undefined : maxInflate * 2 ** 20;
  return { timeZone: tz, dateOrder, me, country, encoding, salvage, maxUnpackedBytes };
}

/** Where attachments go that came inside a zip or an iPhone backup. */
export const mediaFolderOf = (archive: string): string => `${archive}.media`;

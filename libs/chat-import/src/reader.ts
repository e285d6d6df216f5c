import type { SourceFormat, SourceInfo, SourceRecord } from '@wakit/contracts';

/** What a format's reader makes of one file. `openSource` adds the file's name and hashes. */
export interface Reading {
  format: SourceFormat;
  complete: boolean;
  expected?: number;
  owner?: SourceInfo['owner'];
  records(): Iterable<SourceRecord>;
}

import { basename, resolve } from 'node:path';
import { isWithin } from './files.js';
import type { Place } from './place.js';
import type { CheckedFile, CustodyEntry, FileRecord } from './types.js';

export type ExpectedFile = Omit<CheckedFile, 'status'> & {
  /** Set if a step found it other than the step before had left it. */
  gap?: string;
  /** Set if a step put other content in its place. */
  replaced?: string;
};

/** Replays a chain into what each file should be now. */
export function expectedFiles(place: Place, entries: readonly CustodyEntry[]): ExpectedFile[] {
  const expected = new Map<string, ExpectedFile>();

  function note(entry: CustodyEntry, record: FileRecord, found: string | undefined): void {
    // A file and its log may have been renamed together.
    const path = record.path === entry.subject ? basename(place.subject) : record.path;
    const held = isWithin(place.subject, resolve(place.base, path));
    const earlier = expected.get(path);
    const sameContent = earlier?.sha256 === record.sha256;
    const { sequence } = entry;
    const file: ExpectedFile = { ...(sameContent && earlier), ...record, path, held, sequence };
    expected.set(path, file);
    if (!held || !earlier) return;

    if (found === undefined) {
      // Made afresh, so nothing of what was there carries over.
      delete file.gap;
      if (!sameContent) file.replaced = `was replaced in entry ${sequence}`;
    } else if (found !== earlier.sha256) {
      file.gap = `changed outside the log, between entries ${earlier.sequence} and ${sequence}`;
    } else if (earlier.gap) {
      file.gap = earlier.gap;
    }
  }

  for (const entry of entries) {
    for (const input of entry.inputs) note(entry, input, input.sha256);
    for (const output of entry.outputs) note(entry, output, output.before_sha256);
  }
  return [...expected.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
}

// A second thread loads this module to read what `Archive.snapshot()` holds still in the first.
import { type Archive, openArchive, type SnapshotTicket } from './archive.js';
import { ArchiveError } from './errors.js';
import { markOpenHere } from './file/connect.js';

/** Null if the archive has been written to since, or a writer is waiting for the first thread. */
export function openSnapshot({ path, revision }: SnapshotTicket): Archive | null {
  markOpenHere(path);
  let archive: Archive | undefined;
  try {
    archive = openArchive(path);
    archive.snapshot();
    if (archive.revision() === revision) return archive;
  } catch (error) {
    if (!(error instanceof ArchiveError)) throw error;
  }
  archive?.close();
  return null;
}

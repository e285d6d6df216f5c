import { type Archive, type ArchiveMode, openArchive } from '@wakit/archive';

export async function withArchive<T>(
  path: string,
  work: (archive: Archive) => T | Promise<T>,
  mode: ArchiveMode = 'read',
): Promise<T> {
  const archive = openArchive(path, { mode });
  try {
    return await work(archive);
  } finally {
    archive.close();
  }
}

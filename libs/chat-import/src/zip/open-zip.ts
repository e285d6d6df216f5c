import { findChatEntry, openChatZip } from '../chat-text/open-export.js';
import { ImportError } from '../errors.js';
import { readIncrement } from '../increment/read-increment.js';
import { rowIdsOf } from '../increment/row-ids.js';
import type { OpenedFile } from '../opened-file.js';
import type { OpenedSource } from '../reader.js';
import { ZipFile } from './zip-file.js';

export async function openZip(file: OpenedFile): Promise<OpenedSource> {
  const zip = await ZipFile.open(file.path, file.name);
  try {
    const increment = await readIncrement(zip, file.options);
    if (increment) {
      const source = await file.toSource(increment.reading, () => zip.close());
      rowIdsOf.set(source, increment.ids);
      return source;
    }
    const chat = await findChatEntry(zip);
    if (chat) return await file.toSource(await openChatZip(file, zip, chat), () => zip.close());
    throw new ImportError(
      'UNKNOWN_SOURCE',
      `${file.name} is a zip, but neither an exported chat nor an increment.`,
      'If it holds backups or databases, unpack it and import the folder.',
    );
  } catch (error) {
    zip.close();
    throw error;
  }
}

import { errorMessage, type SourceRecord } from '@wakit/contracts';
import { readMsgstore } from '../android/msgstore.js';
import { readWaDb } from '../android/wa-db.js';
import { ImportError } from '../errors.js';
import { sha256OfFiles } from '../files.js';
import { rowIdsOf, rowIdsOfMsgstore } from '../increment/row-ids.js';
import { readCallHistory } from '../ios/call-history.js';
import { readChatStorage } from '../ios/chat-storage.js';
import { readIosContacts } from '../ios/contacts.js';
import { Container } from '../ios/container.js';
import type { OpenedFile } from '../opened-file.js';
import type { OpenedSource, Reading } from '../reader.js';
import { journalsOf } from './evidence.js';
import { damaged, isCorruption, makeSound, notWhatsApps } from './sound-database.js';
import { Store } from './store.js';

const READERS: ((store: Store, container: Container) => Reading | null)[] = [
  readMsgstore,
  readWaDb,
  readChatStorage,
  readCallHistory,
  readIosContacts,
];

function explained(error: unknown, name: string): unknown {
  return isCorruption(error) ? damaged(name, errorMessage(error), error) : error;
}

function beyondSalvage(name: string): ImportError {
  return new ImportError(
    'DAMAGED_DATABASE',
    `${name} is too damaged to salvage: no table of messages, calls or contacts is left.`,
    'Look for another copy, or an older backup.',
  );
}

export async function openDatabase(file: OpenedFile): Promise<OpenedSource> {
  const container = new Container(file.path);
  const journals = await journalsOf((ending) => container.journal(ending));
  let store: Store | undefined;
  try {
    const { path, notes, salvaged } = await makeSound(file, journals);
    const opened = (store = new Store(path));
    const reading = READERS.map((read) => read(opened, container)).find((each) => each !== null);
    if (!reading) throw salvaged ? beyondSalvage(file.name) : notWhatsApps(file.name);
    const source = await file.toSource(
      {
        ...reading,
        salvaged,
        notes: [...container.notes(), ...notes, ...(reading.notes ?? [])],
        *records(): Generator<SourceRecord> {
          try {
            yield* reading.records();
          } catch (error) {
            throw explained(error, file.name);
          }
        },
      },
      () => opened.close(),
    );
    if (journals.size > 0 && !file.disposable) {
      source.info.content_sha256 = await sha256OfFiles(file.path, ...journals.values());
      source.info.notes?.push('Read with its journal; the content hash covers both files.');
    }
    if (reading.format === 'android') rowIdsOf.set(source, rowIdsOfMsgstore(opened));
    return source;
  } catch (error) {
    store?.close();
    throw explained(error, file.name);
  }
}

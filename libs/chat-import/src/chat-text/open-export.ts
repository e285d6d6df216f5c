import { createHash } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { errorCode, formatCount } from '@wakit/contracts';
import { ImportError, TRY_SALVAGE } from '../errors.js';
import { keepCopy, keepFile, plainFile, sha256OfFiles } from '../files.js';
import type { OpenedFile } from '../opened-file.js';
import type { Reading } from '../reader.js';
import { plainText } from '../text/plain.js';
import { firstLines, TextFile } from '../text/text-file.js';
import type { ZipEntry, ZipFile } from '../zip/zip-file.js';
import { isChatText } from './entries.js';
import { storedName } from './file-types.js';
import { readChat } from './read-chat.js';

type Measured = Map<string, { size: number; sha256: string }>;

const HEAD_BYTES = 4096;

const keyOf = (fileName: string): string => storedName(plainText(fileName));

/** Each export's files get a folder named for their content, since two exports may share a name. */
function folderFor(root: string, files: Measured): string {
  const hash = createHash('sha256').update(JSON.stringify([...files]));
  return join(root, `export-${hash.digest('hex').slice(0, 16)}`);
}

/** An export that is a text file, with any attachments beside it. */
export async function openChatText(file: OpenedFile): Promise<Reading> {
  const folder = dirname(resolve(file.path));
  const names = file.options.origin ? [] : await readdir(folder).catch(() => []);
  const beside = new Map(names.map((name) => [keyOf(name), join(folder, name)]));
  const files: Measured = new Map();
  const reading = await readChat(
    {
      text: new TextFile(file.path, file.name, file.options.encoding),
      fileNames: [basename(file.name), basename(folder)].filter(
        (name, place) => place === 0 || /^whatsapp.chat/i.test(name),
      ),
      hasFile: () => false,
      async measure(paths) {
        for (const path of paths) {
          const found = beside.get(path) ?? '';
          const size = plainFile(found)?.size;
          if (size !== undefined) files.set(path, { size, sha256: await sha256OfFiles(found) });
        }
        return files;
      },
    },
    file.options,
  );
  if (files.size === 0) return reading;
  const loose = [...beside].filter(([path]) => files.has(path));
  const saveTo = async (root: string): Promise<void> => {
    const target = folderFor(root, files);
    for (const [path, found] of loose) await keepCopy(found, join(target, path));
  };
  return { ...reading, attachments: { looseFiles: loose.map(([, found]) => found), saveTo } };
}

/** The chat's own text among the zip's files, some of which may be exports that were sent in it. */
export async function findChatEntry(zip: ZipFile): Promise<ZipEntry | undefined> {
  const chats: ZipEntry[] = [];
  for (const entry of zip.entries.filter(({ name }) => /\.txt$/i.test(name))) {
    if (isChatText(firstLines(await zip.read(entry, HEAD_BYTES)))) chats.push(entry);
  }
  const zipName = basename(zip.name).replace(/( ?\(\d+\))?\.zip$/i, '');
  const own = chats.filter(({ name }) => name === '_chat.txt' || name === `${zipName}.txt`);
  const likely = own.length > 0 ? own : chats;
  if (likely.length <= 1) return likely[0];
  const message = `${zip.name} holds ${likely.length} exported chats.`;
  throw new ImportError('SEVERAL_CHATS', message, 'Unpack it and import the folder.');
}

async function measureEntries(
  zip: ZipFile,
  entries: Map<string, ZipEntry>,
  salvage = false,
): Promise<Measured> {
  const files: Measured = new Map();
  for (const [path, entry] of entries) {
    try {
      files.set(path, { size: entry.size, sha256: await zip.sha256(entry) });
    } catch (error) {
      if (errorCode(error) !== 'DAMAGED_ZIP') throw error;
      if (!salvage)
        throw new ImportError('DAMAGED_ZIP', (error as Error).message, TRY_SALVAGE, error);
    }
  }
  return files;
}

/** An export that is a zip. It must stay open until its attachments are saved. */
export async function openChatZip(
  file: OpenedFile,
  zip: ZipFile,
  chat: ZipEntry,
): Promise<Reading> {
  zip.limitTo(file.options.maxUnpackedBytes);
  const text = join(file.scratchFolder(), 'chat.txt');
  await zip.extract(chat, text);
  const others = zip.entries.filter((entry) => entry !== chat);
  const entries = new Map(others.map((entry) => [keyOf(entry.name), entry]));
  let files: Measured = new Map();
  const reading = await readChat(
    {
      text: new TextFile(text, file.name, file.options.encoding),
      fileNames: [chat.name, basename(file.name)],
      hasFile: (name) => entries.has(storedName(name)),
      measure: async () => (files = await measureEntries(zip, entries, file.options.salvage)),
    },
    file.options,
  );

  const [unreadable, namesakes] = [entries.size - files.size, others.length - entries.size];
  if (unreadable > 0)
    reading.notes?.push(`${formatCount(unreadable, 'attachment')} could not be unpacked.`);
  if (namesakes > 0)
    reading.notes?.push(`Left out for sharing a name: ${formatCount(namesakes, 'file')}.`);
  const saveTo = async (root: string): Promise<void> => {
    const target = folderFor(root, files);
    for (const [path, entry] of entries) {
      if (files.has(path)) await keepFile(join(target, path), (to) => zip.extract(entry, to));
    }
  };
  const attachments = files.size > 0 ? { looseFiles: [], saveTo } : undefined;
  return { ...reading, salvaged: unreadable > 0, attachments };
}

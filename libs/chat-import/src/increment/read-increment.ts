import { formatCount, type SourceMessage, type SourceRecord } from '@wakit/contracts';
import type { OpenSourceOptions } from '../options.js';
import { type Reading, skipped } from '../reader.js';
import type { ZipFile } from '../zip/zip-file.js';
import { type Header, HEADER_FILE, type JsonObject, parseJson, readHeader } from './header.js';
import { readMessages } from './messages.js';
import { Parts } from './parts.js';
import { type KnownMessage, NewRowIds, type RowIds, rowIdsOf } from './row-ids.js';
import { readTables } from './tables.js';

/** An increment is read in memory. A day's changes take far less than one MiB. */
const MAX_BYTES = 128 * 2 ** 20;

const isMessage = (record: SourceRecord): record is SourceMessage => record.kind === 'message';

function isSameSecond(known: KnownMessage, { timestamp }: SourceMessage): boolean {
  return Math.floor((known.timestamp ?? NaN) / 1000) * 1000 === timestamp;
}

/** A row keeps its message for good, though an edit or a deletion can give that a new key. */
function contradicts(base: RowIds, message: SourceMessage): boolean {
  const known = base.message(message.row ?? -1);
  if (!known || known.key_id === message.key_id) return false;
  const wasAltered = message.details?.edited ?? message.details?.deleted;
  return !wasAltered || (known.chat !== message.chat && !isSameSecond(known, message));
}

/** Adds what only the message's earlier row knows: its milliseconds, and the key that it had. */
function continueRow(message: SourceMessage, known: KnownMessage | undefined): void {
  const alteration = message.details?.deleted ?? message.details?.edited;
  if (known && isSameSecond(known, message)) message.timestamp = known.timestamp;
  if (!alteration) return;
  alteration.original_key_id ??= known?.key_id;
  if (alteration.original_key_id === message.key_id) alteration.original_key_id = undefined;
}

function* readDeletions(rows: number[], ids: NewRowIds): Generator<SourceRecord> {
  const keys = new Set([...ids.messages.values()].map(({ key_id }) => key_id));
  for (const row of rows) {
    const known = ids.message(row);
    if (!known) {
      yield skipped('update', 'it deletes a message that is in no backup that was given');
    } else if (!ids.messages.has(row) && keys.has(known.key_id)) {
      yield skipped('update', 'its message was only moved to a new row');
    } else {
      const { chat, key_id } = known;
      const by = { jid: null, me: true };
      yield { kind: 'update', chat, key_id, timestamp: null, change: 'delete', by, scope: 'me' };
    }
  }
}

async function readTableFiles(
  header: Header,
  parts: Parts,
  ids: NewRowIds,
): Promise<SourceRecord[]> {
  const tables = new Map<string, JsonObject[]>();
  const removals: SourceRecord[] = [];
  for (const { table, modified, deleted } of header.tables) {
    tables.set(table, [...(tables.get(table) ?? []), ...(await parts.rows(modified, table))]);
    const { length } = await parts.deletedIds(deleted);
    if (length > 0) removals.push(skipped('update', `rows removed from ${table} are kept`, length));
  }
  return [...readTables(tables, ids), ...removals];
}

function chooseBase(
  { base }: OpenSourceOptions,
  messages: SourceMessage[],
): { ids?: RowIds; note: string } {
  const ids = base && rowIdsOf.get(base);
  const alone = 'so changes that name only a row of that backup are skipped.';
  if (!ids) return { note: `Read without its full backup, ${alone}` };
  if (messages.some((message) => contradicts(ids, message))) {
    return { note: `Its rows do not continue ${base.info.name}, ${alone}` };
  }
  return { ids, note: `Applied after ${base.info.name}.` };
}

function describeUnknown(messages: SourceMessage[]): string[] {
  const unknown = messages.filter(({ type }) => type === 'unknown');
  if (unknown.length === 0) return [];
  const fields = new Set(unknown.map(({ details }) => details?.type_code ?? 'none'));
  const count = formatCount(unknown.length, 'message');
  return [
    `Content that is not understood: ${count}, kept as "unknown" (field ${[...fields].join(', ')}).`,
  ];
}

/** Android's `msgstore-increment-N`: what changed since the backup before. Null for any other zip. */
export async function readIncrement(
  zip: ZipFile,
  options: OpenSourceOptions,
): Promise<{ reading: Reading; ids: RowIds } | null> {
  const entry = zip.entries.find(({ name }) => name === HEADER_FILE);
  if (!entry) return null;
  zip.limitTo(Math.min(options.maxUnpackedBytes ?? MAX_BYTES, MAX_BYTES));
  const json = parseJson(await zip.read(entry));
  const parts = new Parts(zip, options.salvage ?? false);
  if (!json?.added_messages && !parts.has('messages.bin')) return null;
  const header = readHeader(json ?? {}, zip.name);

  if (!parts.has(header.messagesFile)) parts.reportDamage(`${header.messagesFile} is missing`);
  const bytes = (await parts.bytes(header.messagesFile)) ?? Buffer.alloc(0);
  const entries = [...readMessages(bytes, (problem) => parts.reportDamage(problem))];
  const messages = entries
    .filter(isMessage)
    .sort((one, other) => (one.row ?? 0) - (other.row ?? 0));

  const base = chooseBase(options, messages);
  const ids = new NewRowIds(base.ids);
  for (const message of messages) {
    continueRow(message, base.ids?.message(message.row ?? -1));
    const { row, chat, key_id, timestamp } = message;
    if (row !== undefined && key_id !== null) ids.messages.set(row, { chat, key_id, timestamp });
  }
  const deletedRows = await parts.deletedIds(header.deletionFiles);
  const unlisted = header.deletions - deletedRows.length;
  const records = [
    ...(await readTableFiles(header, parts, ids)),
    ...messages,
    ...entries.filter((each) => !isMessage(each)),
    ...readDeletions(deletedRows, ids),
    ...(unlisted > 0
      ? [skipped('update', 'a deletion that is counted but not listed', unlisted)]
      : []),
  ];
  const reading: Reading = {
    format: 'android-increment',
    complete: false,
    expected: records.length,
    takenAt: header.createdAt,
    salvaged: parts.damage.length > 0,
    notes: [base.note, ...describeUnknown(messages), ...parts.notes()],
    records: () => records,
  };
  return { reading, ids };
}

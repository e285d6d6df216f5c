import { buffer } from 'node:stream/consumers';
import { BinaryWriter } from '@bufbuild/protobuf/wire';

export interface IncrementSpec {
  createdAt?: number;
  /** Each is a `WebMessageInfo` as Baileys takes it, with its row id on the phone. */
  messages?: [row: number, info: { key: { remoteJid: string } } & Record<string, unknown>][];
  deletedRows?: number[];
  tables?: Record<string, object[]>;
}

export async function zipOf(
  files: Record<string, string | Uint8Array>,
  { compress = true } = {},
): Promise<Buffer> {
  const { ZipFile } = await import('yazl');
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(files)) {
    zip.addBuffer(Buffer.from(content), name, { compress, mtime: new Date(2024, 0, 1) });
  }
  zip.end();
  return buffer(zip.outputStream);
}

/** The files in an Android increment. Baileys encodes its messages, so wakit's reader has no say. */
export async function incrementFiles(
  spec: IncrementSpec,
): Promise<Record<string, string | Uint8Array>> {
  const { createdAt = Date.UTC(2024, 5, 1), messages = [], deletedRows = [], tables = {} } = spec;
  const { proto } = await import('@whiskeysockets/baileys/WAProto/index.js');
  const records = messages.map(([row, message]) => {
    const conversation = { id: message.key.remoteJid, messages: [{ message, msgOrderId: row }] };
    const record = proto.HistorySync.fromObject({ syncType: 0, conversations: [conversation] });
    return new BinaryWriter().bytes(proto.HistorySync.encode(record).finish()).finish();
  });
  const header = {
    header: { creation_date: createdAt, format_version: '1.0' },
    added_messages: {
      filename: 'messages.bin',
      format: 'protobuf',
      messages_deleted: deletedRows.length,
    },
    deleted_messages: { deleted_message_ids_files: ['deletedMessages_1.json'] },
    entities: {
      all: Object.keys(tables).map((table_name) => ({
        table_name,
        table_id_field: '_id',
        modified_entity_files: [`${table_name}_modified_1.json`],
      })),
    },
  };
  const rows = Object.entries(tables).map(
    ([table, list]) => [`${table}_modified_1.json`, JSON.stringify({ [table]: list })] as const,
  );
  return {
    'header.json': JSON.stringify(header),
    'messages.bin': Buffer.concat(records),
    'deletedMessages_1.json': JSON.stringify({ deleted_ids: deletedRows }),
    ...Object.fromEntries(rows),
  };
}

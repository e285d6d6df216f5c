import { existsSync } from 'node:fs';
import type { Archive } from '@wakit/archive';
import {
  type ArchivedCall,
  type ArchivedMessage,
  clipText,
  describeDeletion,
  type QueryRow,
  senderLabel,
  typeLabel,
  withoutMarkup,
} from '@wakit/contracts';
import { type QueryEngine, QueryError } from '@wakit/query-spec';

type LookUp = (ids: number[]) => Map<number, unknown>;

/** Clients get the route to a file, never its place on this computer. */
function withMediaRoute(message: ArchivedMessage): ArchivedMessage {
  if (!message.media?.file) return message;
  const file = existsSync(message.media.file) ? `archive/media/${message.place.row}` : undefined;
  return { ...message, media: { ...message.media, file } };
}

function preview(message: ArchivedMessage): string {
  const { deleted, text, mentions } = message;
  const words = deleted ? describeDeletion(deleted) : withoutMarkup(text ?? '', mentions);
  const namesSender = message.type !== 'system' && message.sender !== message.chat;
  const sender = namesSender ? `${senderLabel(message)}: ` : '';
  return clipText(sender + (words || typeLabel(message)), 120);
}

function messageLookUp(archive: Archive, present: (message: ArchivedMessage) => unknown): LookUp {
  return (ids) => new Map(archive.messagesAt(ids).map((it) => [it.place.row, present(it)]));
}

/** The archive lists calls only as a whole, so they are kept until it changes. */
function callLookUp(archive: Archive): LookUp {
  let known = { revision: NaN, calls: new Map<number, ArchivedCall>() };
  return () => {
    const revision = archive.revision();
    if (revision !== known.revision) {
      known = { revision, calls: new Map(Array.from(archive.calls(), (call) => [call.id, call])) };
    }
    return known.calls;
  };
}

/** Fills the computed columns that SQL leaves as ids, and holds `search` to its purpose. */
export function fillRecords(engine: QueryEngine, archive: Archive): void {
  const fill = (entity: string, column: string, lookUp: LookUp): void => {
    const hook = ({ result }: { result?: unknown }): void => {
      const rows = ([result].flat() as QueryRow[]).filter((row) => typeof row[column] === 'number');
      if (rows.length === 0) return;
      const found = lookUp(rows.map((row) => row[column] as number));
      for (const row of rows) row[column] = found.get(row[column] as number) ?? null;
    };
    engine.hook('after_read', hook, { entity });
  };
  fill('messages', 'record', messageLookUp(archive, withMediaRoute));
  fill('search', 'record', messageLookUp(archive, withMediaRoute));
  fill('calls', 'record', callLookUp(archive));
  fill('chats', 'preview', messageLookUp(archive, preview));
  fill('chats', 'members', (ids) => new Map(ids.map((id) => [id, archive.members(id)])));

  engine.hook(
    'before_read',
    ({ options }) => {
      if (options?.filters?.some(({ operator }) => operator === 'match')) return;
      throw new QueryError('validation_error', 'A search needs the words to look for.', {
        remedy: 'Add the filter {"column":"text","operator":"match","value":"…"}.',
      });
    },
    { entity: 'search' },
  );
}

import type { Instant } from '@wakit/contracts';
import { ImportError } from '../errors.js';
import { knownInstant } from '../values.js';

export type JsonObject = Record<string, unknown>;

export interface TableFiles {
  table: string;
  modified: string[];
  deleted: string[];
}

/** `header.json`: the list of an increment's parts. */
export interface Header {
  createdAt?: Instant;
  messagesFile: string;
  deletionFiles: string[];
  /** How many deletions it says that there are. */
  deletions: number;
  tables: TableFiles[];
}

export const HEADER_FILE = 'header.json';

/** As seconds this is the year 5138, and as milliseconds 1973. */
const LAST_TIME_IN_SECONDS = 1e11;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
export const asText = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined;

export function asInteger(value: unknown): number | undefined {
  const number = typeof value === 'boolean' || asText(value) ? Number(value) : value;
  return Number.isSafeInteger(number) ? (number as number) : undefined;
}

export function parseJson(bytes: Buffer): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(new TextDecoder().decode(bytes));
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Throws for any layout but the one that is known, since a guess could misplace messages. */
export function readHeader(json: JsonObject, name: string): Header {
  function refuse(problem: string): never {
    throw new ImportError(
      'UNSUPPORTED_INCREMENT',
      `${name} is an increment of a layout that wakit does not know: ${problem}.`,
      'Make a full backup on the phone and import that, or update wakit.',
    );
  }
  function object(value: unknown, what: string): JsonObject {
    return isObject(value) ? value : refuse(`${what} is not an object`);
  }
  function list(value: unknown, what: string): unknown[] {
    return Array.isArray(value) ? value : refuse(`${what} is not a list`);
  }
  function names(parent: JsonObject, key: string): string[] {
    return list(parent[key] ?? [], key).map(
      (each) => asText(each) ?? refuse(`${key} lists no file`),
    );
  }

  const { format_version, creation_date } = object(json.header, 'header');
  if (format_version !== '1.0')
    refuse(`its version is ${JSON.stringify(format_version)}, not "1.0"`);
  const added = object(json.added_messages, 'added_messages');
  if (added.format !== 'protobuf') refuse(`its messages are in ${JSON.stringify(added.format)}`);
  const created = asInteger(creation_date) ?? 0;
  const entities = Object.values(object(json.entities ?? {}, 'entities'))
    .flatMap((group) => list(group, 'a group of entities'))
    .map((entity) => object(entity, 'an entity'));
  return {
    createdAt: knownInstant(created < LAST_TIME_IN_SECONDS ? created * 1000 : created),
    messagesFile: asText(added.filename) ?? refuse('it names no file of messages'),
    deletionFiles: names(
      object(json.deleted_messages ?? {}, 'deleted_messages'),
      'deleted_message_ids_files',
    ),
    deletions: asInteger(added.messages_deleted) ?? 0,
    tables: entities.map((entity) => ({
      table: asText(entity.table_name) ?? refuse('an entity has no table_name'),
      modified: names(entity, 'modified_entity_files'),
      deleted: names(entity, 'deleted_id_files'),
    })),
  };
}

import type { ArchivedMessage, ArchivedSource } from './archived.js';

type TimeKey = 'timestamp' | `${string}_at`;

/** `T` with every instant as ISO 8601 text. */
export type WithIsoTimes<T> = T extends readonly (infer Item)[]
  ? WithIsoTimes<Item>[]
  : T extends object
    ? { [K in keyof T]: K extends TimeKey ? Exclude<T[K], number> | string : WithIsoTimes<T[K]> }
    : T;

/** Copies a record with every instant as ISO 8601 text in UTC. */
export function withIsoTimes<T>(value: T): WithIsoTimes<T> {
  if (typeof value !== 'object' || value === null) return value as WithIsoTimes<T>;
  if (Array.isArray(value)) return value.map(withIsoTimes) as WithIsoTimes<T>;
  const copy: Record<string, unknown> = {};
  for (const key in value) {
    const field = value[key];
    const isTime = typeof field === 'number' && (key === 'timestamp' || key.endsWith('_at'));
    copy[key] = isTime ? new Date(field).toISOString() : withIsoTimes(field);
  }
  return copy as WithIsoTimes<T>;
}

/** A message as scripts get it. It holds nothing that depends on the order of imports. */
export type MessageRecord = WithIsoTimes<
  Omit<ArchivedMessage, 'place' | 'sources' | 'changes' | 'quote'> & {
    quote?: Omit<NonNullable<ArchivedMessage['quote']>, 'target'>;
    /** Each source's SHA-256, or `live:` and the account's id. */
    sources: string[];
    changes?: {
      kind: string;
      from_source: string;
      to_source: string;
      earlier_text: string | null;
    }[];
  }
>;

/** How a source is named outside its archive. */
export function sourceReference(source: Pick<ArchivedSource, 'sha256' | 'name'>): string {
  return source.sha256 ?? `live:${source.name}`;
}

/** Returns the function that turns one archive's messages into `MessageRecord`s. */
export function messageRecordMaker(
  sources: readonly ArchivedSource[],
): (message: ArchivedMessage) => MessageRecord {
  const references = new Map(sources.map((source) => [source.id, sourceReference(source)]));
  const refer = (id: number): string => references.get(id) ?? String(id);
  return ({ place, sources: ids, changes, quote, ...message }) => {
    const record = withIsoTimes(message) as MessageRecord;
    if (quote) {
      const { target, ...copy } = quote;
      record.quote = withIsoTimes(copy);
    }
    if (changes) {
      record.changes = changes.map((change) => ({
        ...change,
        from_source: refer(change.from_source),
        to_source: refer(change.to_source),
      }));
    }
    record.sources = ids.map(refer).sort();
    return record;
  };
}

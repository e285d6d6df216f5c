import type {
  Jid,
  MessageChange,
  MessageDetails,
  MessageStatus,
  Party,
  SourceUpdate,
} from '@wakit/contracts';
import {
  compareSources,
  compareText,
  mayBeSamePerson,
  type Observation,
  parseDetails,
  type RankedSource,
} from './observation.js';

export interface Stated<T> {
  source: RankedSource;
  value: T;
}

export interface Folded {
  message: Observation;
  details: MessageDetails;
  changes: MessageChange[];
}

/** One state in a message's life. */
interface Version {
  source: RankedSource;
  text: string | null;
  edited: MessageDetails['edited'];
  deleted: MessageDetails['deleted'];
}

type Resolve = (jid: Jid) => Jid;

const STATUS_ORDER: readonly (MessageStatus | null)[] = [
  null,
  'unsent',
  'sent',
  'delivered',
  'read',
  'played',
];

function furthest(one: MessageStatus | null, other: MessageStatus | null): MessageStatus | null {
  return STATUS_ORDER.indexOf(other) > STATUS_ORDER.indexOf(one) ? other : one;
}

/** Lays each source's details over the less believed ones', so that none is lost for being old. */
function overlayDetails(observations: Stated<Observation>[]): MessageDetails {
  let merged: MessageDetails = {};
  let previous: RankedSource | undefined;
  for (const { source, value } of observations) {
    const details = parseDetails(value.details);
    // A full backup that lacks what its own predecessor held shows that it was withdrawn.
    if (source.complete && source.format === previous?.format && !details.deleted) {
      delete merged.reactions;
      delete merged.starred;
    }
    const media = merged.media && details.media && { ...merged.media, ...details.media };
    merged = { ...merged, ...details, ...(media && { media }) };
    previous = source;
  }
  return merged;
}

/** The source that shows the most messages before it in its moment knows its place best. */
function positionOf({ timestamp, position }: Observation, values: Observation[]): number {
  if (timestamp === null) return position;
  return Math.max(
    ...values.flatMap((value) => (value.timestamp === timestamp ? value.position : [])),
  );
}

function isAuthor(party: Party, message: Observation, resolve: Resolve): boolean {
  if (party.me || message.from_me) return Boolean(party.me) === Boolean(message.from_me);
  return mayBeSamePerson(party.jid && resolve(party.jid), message.sender);
}

function versionsOf(
  observations: Stated<Observation>[],
  updates: Stated<SourceUpdate>[],
  wroteIt: (party: Party) => boolean,
): Version[] {
  // Exported text is matched by its words, so it adds no version to those of a message with a key.
  const exact = observations.filter(({ source }) => source.format !== 'chat-text');
  const versions = (exact.length > 0 ? exact : observations).map(({ source, value }): Version => {
    const { edited, deleted } = parseDetails(value.details);
    return { source, text: value.text, edited, deleted };
  });
  for (const { source, value } of updates) {
    const timestamp = value.timestamp ?? undefined;
    if (value.change === 'edit' && wroteIt(value.by)) {
      versions.push({ source, text: value.text, edited: { timestamp }, deleted: undefined });
    } else if (value.change === 'delete') {
      const by = value.scope === 'me' || wroteIt(value.by) ? undefined : value.by;
      versions.push({
        source,
        text: null,
        edited: undefined,
        deleted: { scope: value.scope, by, timestamp },
      });
    }
  }
  const stage = ({ deleted, edited }: Version): number =>
    deleted ? (deleted.scope === 'everyone' ? 3 : 2) : Number(Boolean(edited));
  return versions.sort(
    (one, other) =>
      stage(one) - stage(other) ||
      (one.edited?.timestamp ?? 0) - (other.edited?.timestamp ?? 0) ||
      compareSources(one.source, other.source),
  );
}

/** Walks a message's versions, oldest first, to its last text and all that changed on the way. */
function followText(versions: Version[]): { text: string | null; changes: MessageChange[] } {
  const changes: MessageChange[] = [];
  let text: string | null = null;
  let previous: Version | undefined;
  for (const version of versions) {
    const between = previous && { from_source: previous.source.id, to_source: version.source.id };
    if (version.deleted) {
      if (between && !previous?.deleted)
        changes.push({ kind: 'deleted', ...between, earlier_text: text });
      text = version.text ?? (version.deleted.scope === 'me' ? text : null);
    } else if (version.text !== null) {
      // Two exports of one message can differ only in spacing and in how they name people.
      const differs =
        text !== null && text !== version.text && previous?.source.format !== 'chat-text';
      if (between && differs) changes.push({ kind: 'edited', ...between, earlier_text: text });
      text = version.text;
    }
    previous = version;
  }
  return { text, changes };
}

function applyReactions(
  details: MessageDetails,
  updates: Stated<SourceUpdate>[],
  resolve: Resolve,
): void {
  const who = (party: Party): string => (party.me ? 'me' : resolve(party.jid ?? ''));
  for (const { value } of updates) {
    if (value.change !== 'reaction') continue;
    const { by, emoji, timestamp } = value;
    const current = details.reactions?.find((reaction) => who(reaction.by) === who(by));
    if ((current?.timestamp ?? 0) > (timestamp ?? Infinity)) continue;
    const reactions = (details.reactions ?? []).filter((reaction) => reaction !== current);
    if (emoji) reactions.push({ by, emoji, timestamp: timestamp ?? undefined });
    details.reactions = reactions.length > 0 ? reactions : undefined;
  }
}

/**
 * Makes one message of all that its sources say. The result depends on the statements alone,
 * never on their order, which is what makes merging repeatable.
 */
export function fold(
  stated: readonly Stated<Observation>[],
  reported: readonly Stated<SourceUpdate>[],
  resolve: Resolve,
): Folded {
  const observations = stated.toSorted((one, other) => compareSources(one.source, other.source));
  const updates = reported.toSorted(
    ({ value: one }, { value: other }) =>
      (one.timestamp ?? 0) - (other.timestamp ?? 0) ||
      compareText(JSON.stringify(one), JSON.stringify(other)),
  );
  const values = observations.map(({ value }) => value);
  const best = values.findLast((value) => value.key_id !== null) ?? values.at(-1);
  if (!best) throw new Error('A message must have a source.');

  const senders = values.flatMap(({ sender }) => (sender ? resolve(sender) : []));
  const timed =
    best.timestamp === null ? values.findLast((value) => value.timestamp !== null) : best;
  const message: Observation = {
    ...best,
    from_me: best.key_id === null && values.some((value) => value.from_me) ? 1 : best.from_me,
    sender: senders.findLast((jid) => !jid.endsWith('@lid')) ?? senders.at(-1) ?? null,
    timestamp: timed?.timestamp ?? null,
    position: positionOf(timed ?? best, values),
    type:
      values.findLast(({ type }) => type !== 'waiting' && type !== 'unknown')?.type ?? best.type,
    status: [
      ...values.map(({ status }) => status),
      ...updates.map(({ value }) => (value.change === 'status' ? value.status : null)),
    ].reduce(furthest),
  };
  if (message.from_me) message.sender = null;

  const versions = versionsOf(observations, updates, (party) => isAuthor(party, message, resolve));
  const { text, changes } = followText(versions);
  const details = overlayDetails(observations);
  for (const { edited, deleted } of versions) {
    if (edited) details.edited = { ...details.edited, ...edited };
    if (deleted) details.deleted = { ...details.deleted, ...deleted };
  }
  applyReactions(details, updates, resolve);
  if (details.deleted?.scope === 'everyone') message.type = 'deleted';

  const json = JSON.stringify(details);
  return { message: { ...message, text, details: json === '{}' ? null : json }, details, changes };
}

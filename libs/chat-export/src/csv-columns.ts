import {
  type ArchivedCall,
  type ArchivedMessage,
  type ArchivedSource,
  describeDeletion,
  type Instant,
  mediaName,
  type OrphanRemnant,
  partyLabel,
  withIsoTimes,
} from '@wakit/contracts';
import { changeWords, reactionWords, remnantWords } from './annotations.js';
import type { ExportJob } from './job.js';
import { sourceReferrer } from './json.js';

export type Cell = string | number | boolean | null | undefined;
export type Columns<T> = Record<string, (record: T) => Cell>;

/** Excel holds 32,767 characters in a cell, and breaks the row of one that has more. */
export const CELL_LIMIT = 32_000;

const iso = (instant: Instant | null): Cell =>
  instant === null ? null : new Date(instant).toISOString();

function timeColumns({ clock }: ExportJob): Columns<{ timestamp: Instant | null }> {
  return {
    timestamp: ({ timestamp }) => iso(timestamp),
    local_time: ({ timestamp }) => (timestamp === null ? null : clock.zone.format(timestamp)),
    utc_offset_minutes: ({ timestamp }) =>
      timestamp === null ? null : clock.zone.offsetAt(timestamp) / 60_000,
  };
}

function sourcesColumn(job: ExportJob): Columns<{ sources: number[] }> {
  const refer = sourceReferrer(job);
  return { sources: ({ sources }) => refer(sources).join(' ') };
}

/** Where the `part`-th cell of a long text begins. Never inside a surrogate pair. */
function partStart(text: string, part: number): number {
  const start = part * (CELL_LIMIT - 1);
  return part > 0 && /[\udc00-\udfff]/.test(text.charAt(start)) ? start - 1 : start;
}

/** What has no column of its own, as JSON. */
function otherDetails(message: ArchivedMessage): Cell {
  const { media, receipts, mentions, location, poll, cards, link, system, call } = message;
  const { edited, deleted, expires_in, type_code } = message;
  const details = { media, receipts, mentions, location, poll, cards, link, system, call };
  const all = { ...details, edited, deleted, expires_in, type_code };
  return Object.values(all).some((value) => value !== undefined)
    ? JSON.stringify(withIsoTimes(all))
    : null;
}

export function messageColumns(job: ExportJob): Columns<ArchivedMessage> {
  return {
    id: (message) => message.id,
    chat: (message) => message.chat,
    chat_name: (message) => message.chat_name,
    ...timeColumns(job),
    from_me: (message) => message.from_me,
    sender: (message) => message.sender,
    sender_name: (message) => message.sender_name,
    type: (message) => message.type,
    text: ({ text }) => text?.slice(0, partStart(text, 1)),
    status: (message) => message.status,
    media_name: ({ media }) => media && mediaName(media),
    media_file: ({ media }) => media?.file,
    latitude: ({ location }) => location?.latitude,
    longitude: ({ location }) => location?.longitude,
    quote_key_id: ({ quote }) => quote?.key_id,
    quote_author: ({ quote }) => quote && partyLabel(quote.author),
    quote_text: ({ quote }) => quote?.text,
    reactions: ({ reactions }) => reactions?.map(reactionWords).join('\n'),
    starred: (message) => message.starred,
    forwarded: (message) => message.forwarded,
    edited: ({ edited }) => edited && true,
    deleted: ({ deleted }) => deleted && describeDeletion(deleted),
    changes: (message) => changeWords(message, job).join('\n'),
    remnants: ({ remnants }) => remnants?.map(remnantWords).join('\n'),
    details: otherDetails,
    key_id: (message) => message.key_id,
    ...sourcesColumn(job),
    text_part_2: ({ text }) => text?.slice(partStart(text, 1), partStart(text, 2)),
    text_part_3: ({ text }) => text?.slice(partStart(text, 2)),
  };
}

export function callColumns(job: ExportJob): Columns<ArchivedCall> {
  return {
    call_id: (call) => call.call_id,
    ...timeColumns(job),
    from_me: (call) => call.from_me,
    peer: (call) => call.peer.jid,
    peer_name: (call) => call.peer.name,
    group: (call) => call.group?.jid,
    group_name: (call) => call.group?.name,
    video: (call) => call.video,
    duration: (call) => call.duration,
    outcome: (call) => call.outcome,
    outcome_code: (call) => call.outcome_code,
    participants: (call) => call.participants?.map(partyLabel).join('\n'),
    ...sourcesColumn(job),
  };
}

export function remnantColumns(job: ExportJob): Columns<OrphanRemnant> {
  return {
    chat: (remnant) => remnant.chat,
    origin: (remnant) => remnant.origin,
    remnant: (remnant) => remnant.text,
    ...sourcesColumn(job),
  };
}

export function sourceColumns(): Columns<ArchivedSource> {
  return {
    name: (source) => source.name,
    format: (source) => source.format,
    sha256: (source) => source.sha256,
    content_sha256: (source) => source.content_sha256,
    size: (source) => source.size,
    integrity: (source) => source.integrity,
    taken_at: (source) => iso(source.taken_at),
    imported_at: (source) => iso(source.imported_at),
    notes: (source) => source.notes.join('\n'),
  };
}

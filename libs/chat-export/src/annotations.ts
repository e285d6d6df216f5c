import {
  type ArchivedCall,
  type ArchivedMedia,
  type ArchivedMessage,
  type ArchivedSource,
  attachmentLabel,
  attachmentOf,
  cardSummary,
  describeCall,
  describeChange,
  describeDeletion,
  describeExpiry,
  describeForwarding,
  describeQuote,
  earlierText,
  formatBytes,
  formatCount,
  type Instant,
  INTEGRITY_LABELS,
  mediaFacts,
  mediaName,
  partyLabel,
  placeFacts,
  type Poll,
  type Reaction,
  type Receipt,
  type Remnant,
  REMNANT_LABELS,
  SOURCE_FORMAT_LABELS,
  typeLabel,
  typeNotice,
} from '@wakit/contracts';
import type { ExportJob } from './job.js';

type Part = string | false | null | undefined;

const listed = (parts: Part[], separator = ', '): string => parts.filter(Boolean).join(separator);

export const MISMATCH_WORDS = 'the file found does not match the hash in the message';

export function atTime(instant: Instant | undefined, { clock }: ExportJob): string {
  return instant === undefined ? '' : ` at ${clock.stamp(instant)}`;
}

export function reactionWords({ emoji, by }: Reaction): string {
  return `${emoji} ${partyLabel(by)}`;
}

export function remnantWords({ origin, text }: Remnant): string {
  return `${REMNANT_LABELS[origin]}: ${text}`;
}

export function changeWords(message: ArchivedMessage, job: ExportJob): string[] {
  return (message.changes ?? []).map((change) => {
    const words = describeChange(change, job.sourceName);
    const earlier = earlierText(change, message);
    return earlier === null ? words : `${words}. Earlier text: ${earlier}`;
  });
}

export function receiptWords(receipt: Receipt, job: ExportJob): string {
  const steps = listed([
    receipt.delivered_at !== undefined && `delivered${atTime(receipt.delivered_at, job)}`,
    receipt.read_at !== undefined && `read${atTime(receipt.read_at, job)}`,
    receipt.played_at !== undefined && `played${atTime(receipt.played_at, job)}`,
  ]);
  return `${partyLabel(receipt.by)}: ${steps || 'not delivered'}`;
}

export function callPartyWords({ peer, group, participants }: ArchivedCall): string {
  const others = participants?.length ? ` (${participants.map(partyLabel).join(', ')})` : '';
  return `${partyLabel(peer)}${group ? ` in ${partyLabel(group)}` : ''}${others}`;
}

/** What is known of a source, as labels and values. */
export function sourceFacts(source: ArchivedSource, { clock }: ExportJob): [string, string][] {
  const facts: [string, Part][] = [
    ['Kind', SOURCE_FORMAT_LABELS[source.format]],
    ['SHA-256', source.sha256],
    ['SHA-256 of content', source.content_sha256],
    ['Size', source.size !== null && formatBytes(source.size)],
    ['Integrity', INTEGRITY_LABELS[source.integrity]],
    ['As of', source.taken_at !== null && clock.stamp(source.taken_at)],
    ['Imported', clock.stamp(source.imported_at)],
    ...source.notes.map((note): [string, string] => ['Note', note]),
  ];
  return facts.filter((fact): fact is [string, string] => Boolean(fact[1]));
}

function mediaWords(message: ArchivedMessage, media: ArchivedMedia): string {
  return `${attachmentLabel(message)}: ${listed([
    mediaName(media),
    mediaFacts(media),
    media.sha256 && `SHA-256 ${media.sha256}`,
    media.file ? `at ${media.file}` : 'file not found',
    media.mismatch && MISMATCH_WORDS,
  ])}`;
}

function pollWords(poll: Poll): string[] {
  return poll.options.map(({ name, votes, voters }) => {
    const names = voters?.length ? ` (${voters.map(partyLabel).join(', ')})` : '';
    return `Poll option: ${name}, ${formatCount(votes, 'vote')}${names}`;
  });
}

/** All that a message holds besides its text, a sentence each. */
export function annotations(message: ArchivedMessage, job: ExportJob): string[] {
  const { quote, location, link, call, deleted, edited, mentions } = message;
  const media = attachmentOf(message);
  const parts: Part[] = [
    typeNotice(message),
    quote && `In reply to ${partyLabel(quote.author)}: ${describeQuote(quote)}`,
    media && mediaWords(message, media),
    media?.transcript && `Transcript: ${media.transcript}`,
    location &&
      `${typeLabel(message)}: ${listed([location.name, ...placeFacts(location), location.url], '; ')}`,
    link && `Link: ${listed([link.title, link.description, link.url], '; ')}`,
    call && describeCall(call, message.from_me),
    mentions && `Mentions ${mentions.map(partyLabel).join(', ')}`,
    message.forwarded !== undefined && describeForwarding(message.forwarded),
    message.expires_in !== undefined && describeExpiry(message.expires_in),
    message.starred && 'Starred',
    message.status === 'unsent' && 'Not sent',
    edited && `Edited${atTime(edited.timestamp, job)}`,
    deleted && describeDeletion(deleted) + atTime(deleted.timestamp, job),
    message.reactions && `Reactions: ${message.reactions.map(reactionWords).join(', ')}`,
  ];
  const lines = parts.filter((part): part is string => Boolean(part));
  for (const { name, lines: details } of message.cards?.map(cardSummary) ?? []) {
    lines.push(`Contact card: ${listed([name, ...details])}`);
  }
  return lines.concat(
    message.poll ? pollWords(message.poll) : [],
    message.receipts?.map((receipt) => `Receipt from ${receiptWords(receipt, job)}`) ?? [],
    changeWords(message, job),
    message.remnants?.map(remnantWords) ?? [],
  );
}

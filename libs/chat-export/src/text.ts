import { type ArchivedMessage, describeCall, partyLabel, senderLabel } from '@wakit/contracts';
import { annotations, callPartyWords, remnantWords, sourceFacts } from './annotations.js';
import type { ExportJob } from './job.js';

const LINE_BREAK = /\r\n|[\n\v\f\r\x85\u2028\u2029]/g;

/** Indents later lines more than any line of ours, so that no text can pose as a message or note. */
const line = (text: string): string => `${text.replace(LINE_BREAK, '\n      ')}\n`;
const note = (text: string): string => line(`  * ${text}`);
const heading = (text: string): string => `\n${line(`=== ${text} ===`)}`;

export function messageText(message: ArchivedMessage, job: ExportJob): string {
  const author = message.type === 'system' ? '--' : `${senderLabel(message)}:`;
  const body = message.text ? ` ${message.text}` : '';
  let text = line(`[${job.clock.stamp(message.timestamp)}] ${author}${body}`);
  for (const annotation of annotations(message, job)) text += note(annotation);
  return job.sources.length > 1 ? text + note(`Sources: ${message.sources.join(', ')}`) : text;
}

function* section<T>(
  title: string,
  records: Iterable<T>,
  write: (record: T) => string,
): Iterable<string> {
  let opening = heading(title);
  for (const record of records) {
    yield opening + write(record);
    opening = '';
  }
}

function chatHeading(message: ArchivedMessage, job: ExportJob): string {
  const members = job.archive
    .members(message.place.chat_id)
    .map((member) => partyLabel(member) + (member.role === 'member' ? '' : ` (${member.role})`));
  const title = heading(`${message.chat_name} (${message.chat})`);
  return members.length > 0 ? title + note(`Members: ${members.join(', ')}`) : title;
}

export function* textLines(job: ExportJob): Iterable<string> {
  yield line(
    `WhatsApp chats. Times are in ${job.clock.zone.name}. ${job.describeFilter() ?? ''}`.trim(),
  );
  let chatId: number | undefined;
  for (const message of job.messages()) {
    if (message.place.chat_id !== chatId) yield chatHeading(message, job);
    chatId = message.place.chat_id;
    yield messageText(message, job);
  }
  yield* section('Calls', job.calls(), (call) =>
    line(
      `[${job.clock.stamp(call.timestamp)}] ${describeCall(call, call.from_me)}: ${callPartyWords(call)}`,
    ),
  );
  yield* section('Remnants of messages that no source holds', job.remnants(), (remnant) =>
    note(`${remnant.chat ? `In ${remnant.chat}. ` : ''}${remnantWords(remnant)}`),
  );
  yield* section('Sources', job.sources, (source) => {
    const facts = sourceFacts(source, job).map(([label, value]) => note(`${label}: ${value}`));
    return line(`${source.id}. ${source.name}`) + facts.join('');
  });
}

import {
  type ArchivedMessage,
  type ArchivedSource,
  partyLabel,
  type Remnant,
  type TimeZone,
} from '@wakit/contracts';

const indented = (text: string): string => text.replace(/^/gm, '    ');

const REMNANT_ORIGINS = { quote: 'a quote', search_index: "the phone's search index" };

export function remnantLine({ origin, text }: Remnant): string {
  return indented(`Remnant from ${REMNANT_ORIGINS[origin]}, not verbatim: ${text}`);
}

/** Returns the function that words a message for the terminal: a heading, then what it says. */
export function messageFormatter(
  sources: ArchivedSource[],
  zone: TimeZone,
): (message: ArchivedMessage) => string {
  const nameOf = (id: number): string =>
    sources.find((source) => source.id === id)?.name ?? `source ${id}`;
  return (message) => {
    const { timestamp, chat_name, type, media, location, poll, cards } = message;
    const sender = partyLabel({
      jid: message.sender,
      me: message.from_me,
      name: message.sender_name ?? undefined,
    });
    const heading = [
      timestamp === null ? 'no date' : zone.format(timestamp),
      chat_name,
      type !== 'system' && sender !== chat_name && sender,
    ];
    const body = [
      type !== 'text' && `[${type}]`,
      media?.name,
      location?.name,
      cards?.map(({ name }) => name).join(', '),
      message.text,
      poll && `(${poll.options.map(({ name }) => name).join(' / ')})`,
    ];
    const changes = (message.changes ?? []).map(
      ({ kind, from_source, to_source, earlier_text }) => {
        const [from, to] = [nameOf(from_source), nameOf(to_source)];
        if (kind === 'absent') return `In ${from}, but absent from ${to}.`;
        const when = from_source === to_source ? `in ${to}` : `between ${from} and ${to}`;
        return `${kind === 'edited' ? 'Edited' : 'Deleted'} ${when}.${earlier_text === null ? '' : ` It said: ${earlier_text}`}`;
      },
    );
    return [
      heading.filter(Boolean).join(' · '),
      indented(body.filter(Boolean).join(' ')),
      ...changes.map(indented),
      ...(message.remnants ?? []).map(remnantLine),
    ].join('\n');
  };
}

import {
  type ArchivedMessage,
  type ArchivedQuote,
  cardSummary,
  describeCall,
  describeQuote,
  mapAddress,
  partyLabel,
  placeFacts,
  type Poll,
  typeLabel,
  webAddress,
} from '@wakit/contracts';
import type { VNode } from 'preact';
import { go, link } from '../state/route.js';
import { Bar, colourClass } from '../ui/controls.js';
import { Icon, type IconName, mediaIcon, PICTURE_TYPES } from '../ui/icon.js';
import { ExternalLink, QuotedText } from './text.js';

interface CardProps {
  icon: IconName;
  title: string;
  lines?: (string | null | undefined | false)[];
  href?: string | null;
  tone?: 'missing' | 'missed';
}

export function Card({ icon, title, lines = [], href, tone }: CardProps): VNode {
  const content = (
    <>
      <Icon name={icon} />
      <span>
        <b dir="auto">{title}</b>
        {lines.map((line) => line && <small dir="auto">{line}</small>)}
      </span>
    </>
  );
  if (!href) return <div class={`card ${tone ?? ''}`}>{content}</div>;
  return (
    <ExternalLink class="card" href={href}>
      {content}
    </ExternalLink>
  );
}

/** The place, contacts, call and link preview that a message carries. */
export function Cards({ message }: { message: ArchivedMessage }): VNode {
  const { location, cards, call, link: preview, from_me: fromMe } = message;
  return (
    <>
      {location && (
        <Card
          icon="place"
          title={location.name ?? typeLabel(message)}
          lines={[...placeFacts(location), location.url]}
          href={mapAddress(location)}
        />
      )}
      {cards?.map(cardSummary).map(({ name, lines }) => (
        <Card icon="person" title={name} lines={lines} />
      ))}
      {call && (
        <Card
          icon={call.video ? 'video' : 'phone'}
          title={describeCall(call, fromMe)}
          tone={call.outcome === 'missed' && !fromMe ? 'missed' : undefined}
        />
      )}
      {preview && (
        <Card
          icon="link"
          title={preview.title ?? 'Link'}
          lines={[preview.description, preview.url]}
          href={preview.url && webAddress(preview.url)}
        />
      )}
    </>
  );
}

export function QuoteBlock({
  quote,
  reply,
}: {
  quote: ArchivedQuote;
  reply: ArchivedMessage;
}): VNode {
  const author = partyLabel(quote.author);
  const className = `quote ${colourClass(author)}`;
  const content = (
    <>
      <bdi class="author">{author}</bdi>
      <p dir="auto">
        {quote.type && PICTURE_TYPES.includes(quote.type) && <Icon name={mediaIcon(quote.type)} />}
        <QuotedText text={describeQuote(quote)} />
      </p>
    </>
  );
  if (!quote.target) {
    return (
      <div class={className}>
        {content}
        <small>The original is not in the archive</small>
      </div>
    );
  }
  const address = link(`chats/${quote.target.chat_id}`, { row: quote.target.row });
  const follow = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    // So that the browser's Back button returns to the reply.
    history.replaceState(null, '', link(`chats/${reply.place.chat_id}`, { row: reply.place.row }));
    go(address);
  };
  return (
    <a class={className} href={address} onClick={follow}>
      {content}
    </a>
  );
}

export function PollResults({ poll }: { poll: Poll }): VNode {
  const most = Math.max(1, ...poll.options.map((option) => option.votes));
  return (
    <>
      <small>{poll.selectable === 1 ? 'Poll · one choice' : 'Poll'}</small>
      <ul class="poll">
        {poll.options.map(({ name, votes, voters }) => (
          <li>
            <div class="row-head">
              <bdi>{name}</bdi>
              <b>{votes}</b>
            </div>
            <Bar share={votes / most} />
            {voters && <small>{voters.map(partyLabel).join(', ')}</small>}
          </li>
        ))}
      </ul>
    </>
  );
}

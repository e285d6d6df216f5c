import {
  type ArchivedMessage,
  describeDeletion,
  describeExpiry,
  describeForwarding,
  type MessageStatus,
  partyLabel,
  type Reaction,
  senderLabel,
  typeNotice,
} from '@wakit/contracts';
import type { VNode } from 'preact';
import { useArchive } from '../state/archive.js';
import { colourClass } from '../ui/controls.js';
import { Icon, type IconName } from '../ui/icon.js';
import { Attachment } from './attachment.js';
import { Cards, PollResults, QuoteBlock } from './cards.js';
import { History } from './history.js';
import { MessageText } from './text.js';

const STATUS_ICONS: Readonly<Record<MessageStatus, IconName>> = {
  unsent: 'alert',
  sent: 'tick',
  delivered: 'ticks',
  read: 'ticks',
  played: 'ticks',
};

/** A dialog about one message. */
export interface Inspection {
  view: 'details' | 'media';
  message: ArchivedMessage;
}

interface BubbleProps {
  message: ArchivedMessage;
  /** The first of a run by one sender. */
  isFirst: boolean;
  isTarget: boolean;
  query: string;
  onInspect: (inspection: Inspection) => void;
}

function Aside({ icon, text, small }: { icon: IconName; text: string; small?: boolean }): VNode {
  return (
    <p class={small ? 'aside small' : 'aside'}>
      <Icon name={icon} />
      {text}
    </p>
  );
}

function Meta({ message, onClick }: { message: ArchivedMessage; onClick: () => void }): VNode {
  const { calendar } = useArchive();
  const { status, expires_in: expiresIn } = message;
  return (
    <button
      type="button"
      class="meta"
      tabIndex={-1}
      title="Details, sources and link"
      onClick={onClick}
    >
      {message.starred && <Icon name="star" label="Starred" />}
      {expiresIn !== undefined && <Icon name="timer" label={describeExpiry(expiresIn)} />}
      {message.edited && <span>Edited</span>}
      {calendar.time(message.timestamp)}
      {message.from_me && status && message.type !== 'system' && (
        <Icon
          name={STATUS_ICONS[status]}
          label={status}
          class={status === 'played' ? 'read' : status}
        />
      )}
    </button>
  );
}

function Reactions({ reactions, onClick }: { reactions: Reaction[]; onClick: () => void }): VNode {
  const emoji = [...new Set(reactions.map((reaction) => reaction.emoji))].slice(0, 5);
  const names = reactions.map((reaction) => `${reaction.emoji} ${partyLabel(reaction.by)}`);
  return (
    <button
      type="button"
      class="reactions"
      tabIndex={-1}
      title={names.join('\n')}
      onClick={onClick}
    >
      {emoji.join('')}
      {reactions.length > 1 && <small>{reactions.length}</small>}
    </button>
  );
}

export function Bubble({ message, isFirst, isTarget, query, onInspect }: BubbleProps): VNode {
  const { media, quote, deleted, text, poll, reactions, forwarded } = message;
  const isSystem = message.type === 'system';
  const sender = senderLabel(message);
  const showsAuthor = isFirst && !isSystem && !message.from_me && message.sender !== message.chat;
  const notice = typeNotice(message);
  const showDetails = (): void => onInspect({ view: 'details', message });
  const side = message.from_me ? 'mine' : '';
  const classes = [isSystem ? 'system' : side, isFirst && 'first', isTarget && 'target'];
  return (
    <article
      class={`message ${classes.filter(Boolean).join(' ')}`}
      data-row={message.place.row}
      tabIndex={-1}
      aria-label={isSystem ? 'System event' : sender}
      onKeyDown={(event) => {
        if (event.key !== 'Enter' || event.target !== event.currentTarget) return;
        event.preventDefault();
        showDetails();
      }}
    >
      <div class="bubble">
        {showsAuthor && <bdi class={`author ${colourClass(sender)}`}>{sender}</bdi>}
        {forwarded !== undefined && (
          <Aside small icon="forward" text={describeForwarding(forwarded)} />
        )}
        {quote && <QuoteBlock quote={quote} reply={message} />}
        {media && (
          <Attachment
            message={message}
            media={media}
            onEnlarge={() => onInspect({ view: 'media', message })}
          />
        )}
        <Cards message={message} />
        {notice && <Aside icon="info" text={notice} />}
        {deleted && <Aside icon="barred" text={describeDeletion(deleted)} />}
        {text && <MessageText text={text} mentions={message.mentions} query={query} />}
        {poll && <PollResults poll={poll} />}
        <History message={message} query={query} />
        <Meta message={message} onClick={showDetails} />
        {reactions?.[0] && <Reactions reactions={reactions} onClick={showDetails} />}
      </div>
    </article>
  );
}

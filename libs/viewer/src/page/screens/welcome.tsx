import { formatCount } from '@wakit/contracts';
import type { VNode } from 'preact';
import { useArchive } from '../state/archive.js';
import { link } from '../state/route.js';
import { Icon } from '../ui/icon.js';

/** What the archive holds, in the place of a conversation until one is chosen. */
export function Welcome(): VNode {
  const { chats, sources, calendar } = useArchive();
  const total = chats.reduce((sum, { messages }) => sum + messages, 0);
  const times = chats.flatMap((chat) => [chat.first_at ?? [], chat.last_at ?? []].flat());
  times.sort((one, other) => one - other);
  const months = new Set([times[0], times.at(-1)].map((time) => calendar.month(time ?? null)));
  const salvaged = sources.filter(({ integrity }) => integrity === 'salvaged').length;
  return (
    <div class="state welcome">
      <Icon name="chat" />
      <strong>
        {formatCount(total, 'message')} in {formatCount(chats.length, 'chat')}
      </strong>
      <p>
        {times.length > 0 && `${[...months].join(' to ')}, from `}
        <a href={link('sources')}>{formatCount(sources.length, 'source')}</a>
      </p>
      {salvaged > 0 && (
        <p class="badge warn">{formatCount(salvaged, 'source')} could be read only in part</p>
      )}
      {total > 0 && (
        <small>
          Choose a chat, or press <kbd>/</kbd> to search them all.
        </small>
      )}
    </div>
  );
}

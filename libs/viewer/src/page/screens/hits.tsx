import {
  type ArchivedMessage,
  clipText,
  describeDeletion,
  jidLabel,
  mediaName,
  senderLabel,
  typeLabel,
  withoutMarkup,
} from '@wakit/contracts';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { RemnantRow } from '../api/index.js';
import { History, RemnantNote } from '../message/history.js';
import { Highlighted } from '../message/text.js';
import { useArchive } from '../state/archive.js';
import { fromFirstHit } from '../state/highlight.js';
import type { PagedList } from '../state/paged-list.js';
import { messageLink } from '../state/route.js';
import { Avatar } from '../ui/controls.js';
import { arrowsThrough } from '../ui/keys.js';
import { Paged } from '../ui/states.js';

/** The words of a message, from wherever it keeps them. */
function wordsOf(message: ArchivedMessage): string {
  const { type, text, media, location, poll, cards, link, deleted } = message;
  const parts = [
    deleted
      ? describeDeletion(deleted)
      : type !== 'text' && type !== 'system' && typeLabel(message),
    text && withoutMarkup(text, message.mentions),
    type === 'document' && media && mediaName(media),
    media?.transcript,
    location?.name,
    location?.address,
    link?.title,
    ...(poll?.options.map((option) => option.name) ?? []),
    ...(cards?.map((card) => card.name) ?? []),
  ];
  return parts.filter(Boolean).join(' · ');
}

/** The hit that was opened last, which gets the focus again when the reader comes back. */
let openedRow: number | undefined;

/** Messages from any chat, each a link to itself in its conversation. */
export function HitList({
  messages,
  query = '',
}: {
  messages: ArchivedMessage[];
  query?: string;
}): VNode {
  const { calendar } = useArchive();
  const list = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => {
    const opened = list.current?.querySelector<HTMLElement>(`[data-hit="${openedRow}"]`);
    if (document.activeElement === document.body) opened?.focus();
    openedRow = undefined;
  }, []);
  return (
    <ul ref={list} class="rows" onKeyDown={arrowsThrough('a.row')}>
      {messages.map((message) => (
        <li key={message.id}>
          <a
            class="row hit"
            href={messageLink(message.id, query)}
            data-hit={message.place.row}
            onClick={() => (openedRow = message.place.row)}
          >
            <Avatar name={message.chat_name} />
            <div class="row-body">
              <div class="row-head">
                <b class="clipped" dir="auto">
                  {message.chat_name}
                </b>
                <small>{calendar.dateTime(message.timestamp)}</small>
              </div>
              <p class="snippet">
                {message.type !== 'system' && message.sender !== message.chat && (
                  <span class="sender">
                    <bdi>{senderLabel(message)}</bdi>:{' '}
                  </span>
                )}
                <bdi>
                  <Highlighted
                    text={clipText(fromFirstHit(wordsOf(message), query), 260)}
                    query={query}
                  />
                </bdi>
              </p>
              <History message={message} query={query} />
            </div>
          </a>
        </li>
      ))}
    </ul>
  );
}

export function RemnantList({
  pages,
  query,
  empty,
}: {
  pages: PagedList<RemnantRow>;
  query?: string;
  empty: VNode | null;
}): VNode {
  const { chats, sourceName } = useArchive();
  const chatName = (jid: string | null): string =>
    jid ? (chats.find((chat) => chat.jid === jid)?.name ?? jidLabel(jid)) : 'Chat unknown';
  return (
    <Paged pages={pages} empty={empty}>
      <h2 class="section-title">Remnants of messages that no source holds</h2>
      <ul class="rows">
        {pages.rows.map((remnant) => (
          <li key={remnant.id} class="row hit">
            <div class="row-body">
              <small>
                <bdi>{chatName(remnant.chat)}</bdi> · {remnant.sources.map(sourceName).join(', ')}
              </small>
              <RemnantNote remnant={remnant} query={query} />
            </div>
          </li>
        ))}
      </ul>
    </Paged>
  );
}

import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { findMessage } from '../api/index.js';
import { ChatList } from '../chat/chat-list.js';
import { Conversation } from '../chat/conversation.js';
import { useArchive } from '../state/archive.js';
import type { Calendar } from '../state/calendar.js';
import { useLoaded } from '../state/loading.js';
import { link, type Route } from '../state/route.js';
import type { Opening } from '../state/timeline.js';
import { Empty, Failure, Loading } from '../ui/states.js';
import { Welcome } from './welcome.js';

function openingOf({ params }: Route, calendar: Calendar): Opening {
  if (/^\d+$/.test(params.row ?? '')) return { at: 'message', row: Number(params.row) };
  const instant = calendar.edgeOfDay(params.date, 'start');
  if (instant !== undefined) return { at: 'time', instant };
  return { at: params.at === 'start' ? 'start' : 'end' };
}

export function ChatsScreen({ route }: { route: Route }): VNode {
  const { chats, calendar } = useArchive();
  const messageId = route.screen === 'messages' ? (route.params.id ?? '') : undefined;
  const isOpen = messageId !== undefined || Boolean(route.id);
  const {
    value: place,
    error,
    retry,
  } = useLoaded(async () => (messageId ? findMessage(messageId) : null), messageId);
  const opening = useMemo(
    (): Opening => (place ? { at: 'message', row: place.row } : openingOf(route, calendar)),
    [route, place],
  );
  const chat = chats.find(({ id }) => id === (place?.chat_id ?? Number(route.id)));

  let pane = <Loading />;
  if (!isOpen) pane = <Welcome />;
  else if (error) pane = <Failure error={error} retry={retry} />;
  else if (chat) {
    pane = (
      <Conversation key={chat.id} chat={chat} opening={opening} query={route.params.q ?? ''} />
    );
  } else if (place !== undefined) {
    pane = (
      <Empty icon="search" title="Not in this archive">
        The link names a chat or message that is not here. <a href={link('chats')}>See all chats</a>
      </Empty>
    );
  }
  return (
    <div class={isOpen ? 'chats open' : 'chats'}>
      <ChatList openId={chat?.id} />
      {pane}
    </div>
  );
}

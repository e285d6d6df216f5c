import { foldText } from '@wakit/contracts';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Chat } from '../api/index.js';
import { useArchive } from '../state/archive.js';
import { link } from '../state/route.js';
import { Avatar, SearchBox } from '../ui/controls.js';
import { arrowsThrough } from '../ui/keys.js';
import { Empty, ShowMore } from '../ui/states.js';

const ROWS_AT_ONCE = 50;

function matching(chats: Chat[], filter: string): Chat[] {
  const words = foldText(filter.trim());
  if (!words) return chats;
  const digits = /^[\d\s+()-]+$/.test(words) && words.replace(/\D/g, '');
  return chats.filter(
    (chat) => foldText(chat.name).includes(words) || chat.jid.includes(digits || '\0'),
  );
}

export function ChatList({ openId }: { openId: number | undefined }): VNode {
  const { chats, calendar } = useArchive();
  const [filter, setFilter] = useState('');
  const [shown, setShown] = useState(ROWS_AT_ONCE);
  const found = useMemo(() => matching(chats, filter), [chats, filter]);
  const hasAccounts = chats.some((chat) => chat.account !== chats[0]?.account);
  return (
    <section class="chat-list" aria-label="Chats" onKeyDown={arrowsThrough('input, a.row')}>
      <header>
        <h1>Chats</h1>
        <SearchBox label="Filter by name or number" value={filter} onChange={setFilter} />
      </header>
      <div>
        <ul>
          {found.slice(0, shown).map((chat, index) => (
            <li key={chat.id}>
              <a
                class="row"
                href={link(`chats/${chat.id}`)}
                aria-current={chat.id === openId ? 'page' : undefined}
                tabIndex={index === 0 || chat.id === openId ? 0 : -1}
              >
                <Avatar name={chat.name} />
                <div class="row-body">
                  <div class="row-head">
                    <b class="clipped" dir="auto">
                      {chat.name}
                    </b>
                    <small>{calendar.date(chat.last_at)}</small>
                  </div>
                  <div class="row-head">
                    <span class="preview clipped" dir="auto">
                      {chat.preview}
                    </span>
                    {chat.archived && <small>Archived</small>}
                    {hasAccounts && <small>{chat.account}</small>}
                  </div>
                </div>
              </a>
            </li>
          ))}
        </ul>
        {found.length > shown && <ShowMore onReach={() => setShown(shown + ROWS_AT_ONCE)} />}
        {chats.length === 0 && (
          <Empty icon="chat" title="No chats yet">
            Import a backup into this archive, and its chats appear here.
          </Empty>
        )}
        {chats.length > 0 && found.length === 0 && (
          <Empty icon="search" title="No such chat">
            <a href={link('search', { q: filter })}>Search the messages instead</a>
          </Empty>
        )}
      </div>
    </section>
  );
}

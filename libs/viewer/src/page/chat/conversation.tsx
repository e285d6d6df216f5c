import { type ArchivedMember, formatCount, jidLabel, partyLabel } from '@wakit/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type Chat, readMembers } from '../api/index.js';
import { useArchive } from '../state/archive.js';
import { useLoaded } from '../state/loading.js';
import { go, link } from '../state/route.js';
import type { Opening } from '../state/timeline.js';
import { Avatar, Dialog, Facts, Field, IconButton } from '../ui/controls.js';
import { Failure } from '../ui/states.js';
import { TimelineView } from './timeline-view.js';

interface ChatDialogProps {
  chat: Chat;
  onClose: () => void;
}

function JumpToDate({ chat, onClose }: ChatDialogProps): VNode {
  const { calendar } = useArchive();
  const [date, setDate] = useState(calendar.isoDate(chat.last_at));
  const submit = (event: Event): void => {
    event.preventDefault();
    go(link(`chats/${chat.id}`, { date }));
    (event.currentTarget as Element).closest('dialog')?.close();
  };
  return (
    <Dialog title="Jump to a date" onClose={onClose}>
      <form class="actions" onSubmit={submit}>
        <Field label="Date">
          <input
            type="date"
            required
            autofocus
            max="9999-12-31"
            value={date}
            onInput={(event) => setDate(event.currentTarget.value)}
          />
        </Field>
        <button class="button primary">Go</button>
      </form>
      <div class="actions">
        <a class="button" href={link(`chats/${chat.id}`, { at: 'start' })}>
          First message · {calendar.date(chat.first_at)}
        </a>
      </div>
    </Dialog>
  );
}

function MemberRow({ member }: { member: ArchivedMember }): VNode {
  const name = partyLabel(member);
  return (
    <li class="row">
      <Avatar name={name} />
      <div class="row-body">
        <bdi>{name}</bdi>
        {member.jid && member.name && <small>{jidLabel(member.jid)}</small>}
      </div>
      {member.role !== 'member' && <span class="badge">{member.role}</span>}
    </li>
  );
}

function ChatInfo({ chat, onClose }: ChatDialogProps): VNode {
  const { calendar, chats } = useArchive();
  const { value: members = [], error, retry } = useLoaded(() => readMembers(chat.id), chat.id);
  return (
    <Dialog title={chat.name} onClose={onClose}>
      <Facts
        facts={[
          ['Address', chat.jid],
          ['Account', chats.some(({ account }) => account !== chat.account) && chat.account],
          ['Messages', chat.messages.toLocaleString()],
          ['First', calendar.exact(chat.first_at)],
          ['Latest', calendar.exact(chat.last_at)],
          ['Archived', chat.archived && 'Yes'],
        ]}
      />
      <div class="actions">
        <a class="button" href={link('media', { chat: chat.id })}>
          Media
        </a>
        <a class="button" href={link('activity', { chat: chat.id })}>
          Activity
        </a>
        <a class="button" href={link('changes', { chat: chat.id })}>
          Changes
        </a>
      </div>
      {error && <Failure error={error} retry={retry} />}
      {members.length > 0 && (
        <>
          <h3>{formatCount(members.length, 'member')}</h3>
          <ul class="rows">
            {members.map((member) => (
              <MemberRow key={member.jid} member={member} />
            ))}
          </ul>
        </>
      )}
    </Dialog>
  );
}

export function Conversation({
  chat,
  opening,
  query,
}: {
  chat: Chat;
  opening: Opening;
  query: string;
}): VNode {
  const { calendar } = useArchive();
  const [dialog, setDialog] = useState<'date' | 'info' | null>(null);
  const close = (): void => setDialog(null);
  const since = chat.first_at === null ? '' : ` since ${calendar.month(chat.first_at)}`;
  const scope = { chat: chat.id };
  return (
    <section class="conversation" aria-label="Conversation">
      <header>
        <IconButton class="back" icon="left" label="All chats" href={link('chats')} />
        <h2 class="chat-title">
          <button type="button" title="About this chat" onClick={() => setDialog('info')}>
            <Avatar name={chat.name} />
            <span>
              <span class="clipped name">
                <bdi>{chat.name}</bdi>
              </span>
              <small class="clipped">
                {formatCount(chat.messages, 'message')}
                <span class="wide-only">{since}</span>
              </small>
            </span>
          </button>
        </h2>
        <IconButton icon="search" label="Search this chat" href={link('search', scope)} />
        <IconButton icon="calendar" label="Jump to a date" onClick={() => setDialog('date')} />
        <IconButton
          class="wide-only"
          icon="image"
          label="Media in this chat"
          href={link('media', scope)}
        />
        <IconButton
          class="wide-only"
          icon="chart"
          label="Activity in this chat"
          href={link('activity', scope)}
        />
      </header>
      <TimelineView chatId={chat.id} opening={opening} query={query} />
      {dialog === 'date' && <JumpToDate chat={chat} onClose={close} />}
      {dialog === 'info' && <ChatInfo chat={chat} onClose={close} />}
    </section>
  );
}

import { type ArchivedMessage, formatCount, MESSAGE_TYPE_LABELS } from '@wakit/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { readRemnants, type RemnantRow, searchMessages } from '../api/index.js';
import { ChatSelect } from '../chat/chat-select.js';
import { useArchive } from '../state/archive.js';
import { useSettled } from '../state/loading.js';
import { usePages } from '../state/pages.js';
import { type Route, type RouteParams, setParams } from '../state/route.js';
import { Field, Screen, SearchBox } from '../ui/controls.js';
import { Icon } from '../ui/icon.js';
import { Empty, Paged } from '../ui/states.js';
import { HitList, RemnantList } from './hits.js';

function Filters({ params }: { params: RouteParams }): VNode {
  const bind = (name: string): { value: string; onInput: (event: Event) => void } => ({
    value: params[name] ?? '',
    onInput: (event) => setParams({ [name]: (event.currentTarget as HTMLInputElement).value }),
  });
  const { chat, sender, type, since, until } = params;
  const inUse = [chat, sender, type, since, until].filter(Boolean).length;
  const [isOpen, setOpen] = useState(false);
  return (
    <div class={isOpen ? 'filters open' : 'filters'}>
      <button type="button" class="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        <Icon name="settings" />
        Filters
        {inUse > 0 && <span class="badge good">{inUse}</span>}
      </button>
      <Field label="Chat">
        <ChatSelect value={params.chat} onChange={(chat) => setParams({ chat })} />
      </Field>
      <Field label="Sender">
        <input {...bind('sender')} placeholder="Name, number, me" />
      </Field>
      <Field label="Type">
        <select {...bind('type')}>
          <option value="">Any</option>
          {Object.entries(MESSAGE_TYPE_LABELS).map(([type, label]) => (
            <option value={type}>{label}</option>
          ))}
        </select>
      </Field>
      <Field label="From">
        <input {...bind('since')} type="date" max="9999-12-31" />
      </Field>
      <Field label="Until">
        <input {...bind('until')} type="date" max="9999-12-31" />
      </Field>
    </div>
  );
}

function Results({ params }: { params: RouteParams }): VNode {
  const { calendar } = useArchive();
  const { q: query = '', chat, sender, type, since, until } = params;
  const subject = JSON.stringify([params, calendar.zone.name]);
  const times = {
    since: calendar.edgeOfDay(since, 'start'),
    until: calendar.edgeOfDay(until, 'end'),
  };
  const hits = usePages<ArchivedMessage>(
    (last) => searchMessages({ query, chat, sender, type, ...times }, last),
    `hits ${subject}`,
  );
  // A remnant without a message has no sender, type or time.
  const seeksRemnants = query.trim() && !sender && !type && !since && !until;
  const remnants = usePages<RemnantRow>(
    async (last) => (seeksRemnants ? readRemnants({ query, chat }, last) : []),
    `remnants ${subject}`,
  );
  const count = formatCount(hits.rows.length, 'message');
  const nothing = (
    <Empty icon="search" title="No message matches">
      Try fewer words or filters, or end a word with * to match its start.
    </Empty>
  );
  return (
    <>
      <Paged pages={hits} empty={remnants.rows.length === 0 ? nothing : null}>
        <h2 class="section-title" aria-live="polite">
          {hits.hasMore ? `The latest ${count}` : count}
        </h2>
        <HitList messages={hits.rows} query={query} />
      </Paged>
      {!hits.hasMore && <RemnantList pages={remnants} query={query} empty={null} />}
    </>
  );
}

export function SearchScreen({ route: { params } }: { route: Route }): VNode {
  const settled = JSON.parse(useSettled(JSON.stringify(params))) as RouteParams;
  const isBlank = Object.entries(settled).every(
    ([name, value]) => name === 'chat' || !value?.trim(),
  );
  return (
    <Screen title="Search">
      <div role="search">
        <SearchBox
          large
          label="Search all messages"
          value={params.q ?? ''}
          onChange={(q) => setParams({ q })}
        />
        <Filters params={params} />
      </div>
      {isBlank ? (
        <Empty icon="search" title="Find any message">
          Case and accents do not matter. Put "a phrase" in quotes, or end a word with * to match
          its start.
        </Empty>
      ) : (
        <Results params={settled} />
      )}
    </Screen>
  );
}

import { type ArchivedCall, describeCall, partyLabel } from '@wakit/contracts';
import type { VNode } from 'preact';
import { readCalls } from '../api/index.js';
import { useArchive } from '../state/archive.js';
import { runsOf } from '../state/calendar.js';
import { usePages } from '../state/pages.js';
import { link, type Route, setParams } from '../state/route.js';
import { Avatar, Screen, Segments } from '../ui/controls.js';
import { Icon } from '../ui/icon.js';
import { Empty, Paged } from '../ui/states.js';

const VIEWS = { all: 'All', missed: 'Missed' };

function CallRow({ call }: { call: ArchivedCall }): VNode {
  const { calendar, chats } = useArchive();
  const party = call.group ?? call.peer;
  const name = partyLabel(party);
  const chat = chats.find(({ jid }) => jid === party.jid);
  const isMissed = call.outcome === 'missed' && !call.from_me;
  const content = (
    <>
      <Avatar name={name} />
      <div class="row-body">
        <div class="row-head">
          <b class="clipped" dir="auto">
            {name}
          </b>
          <small>{calendar.dateTime(call.timestamp)}</small>
        </div>
        <small class={isMissed ? 'call-kind missed' : 'call-kind'}>
          <Icon name={call.from_me ? 'outgoing' : 'incoming'} />
          {describeCall(call, call.from_me)}
        </small>
        {call.participants?.[0] && (
          <small>With {call.participants.map(partyLabel).join(', ')}</small>
        )}
      </div>
    </>
  );
  if (!chat) return <div class="row">{content}</div>;
  return (
    <a class="row" href={link(`chats/${chat.id}`, { date: calendar.isoDate(call.timestamp) })}>
      {content}
    </a>
  );
}

export function CallsScreen({ route: { params } }: { route: Route }): VNode {
  const { calendar } = useArchive();
  const view = params.view === 'missed' ? 'missed' : 'all';
  const pages = usePages<ArchivedCall>(
    (last) => readCalls(view === 'missed', last),
    `calls ${view}`,
  );
  const empty = (
    <Empty icon="phone" title={view === 'missed' ? 'No missed calls' : 'No calls'}>
      The sources of this archive record none.
    </Empty>
  );
  return (
    <Screen
      title="Calls"
      controls={
        <Segments
          label="Show"
          choices={VIEWS}
          value={view}
          onChange={(view) => setParams({ view })}
        />
      }
    >
      <Paged pages={pages} empty={empty}>
        {runsOf(pages.rows, (call) => calendar.month(call.timestamp)).map((month) => (
          <section key={month[0].id}>
            <h2 class="section-title">{calendar.month(month[0].timestamp)}</h2>
            <ul class="rows">
              {month.map((call) => (
                <li key={call.id}>
                  <CallRow call={call} />
                </li>
              ))}
            </ul>
          </section>
        ))}
      </Paged>
    </Screen>
  );
}

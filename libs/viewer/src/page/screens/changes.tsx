import type { ArchivedMessage } from '@wakit/contracts';
import type { VNode } from 'preact';
import { readChangedMessages, readRemnants, type RemnantRow } from '../api/index.js';
import { ChatSelect } from '../chat/chat-select.js';
import { usePages } from '../state/pages.js';
import { type Route, setParams } from '../state/route.js';
import { Screen, Segments } from '../ui/controls.js';
import { Empty, Paged } from '../ui/states.js';
import { HitList, RemnantList } from './hits.js';

const VIEWS = { messages: 'Messages', remnants: 'Remnants' };

function ChangedMessages({ chat = '' }: { chat?: string }): VNode {
  const pages = usePages<ArchivedMessage>(
    (last) => readChangedMessages(chat, last),
    `changes ${chat}`,
  );
  const empty = (
    <Empty icon="history" title="No changes found">
      Import an older backup too, and whatever was edited, deleted or left out since then appears
      here.
    </Empty>
  );
  return (
    <Paged pages={pages} empty={empty}>
      <HitList messages={pages.rows} />
    </Paged>
  );
}

function Remnants({ chat = '' }: { chat?: string }): VNode {
  const pages = usePages<RemnantRow>((last) => readRemnants({ chat }, last), `remnants ${chat}`);
  const empty = (
    <Empty icon="history" title="No remnants found">
      A remnant is text that outlived its message, in a reply or in the phone's search index.
    </Empty>
  );
  return <RemnantList pages={pages} empty={empty} />;
}

export function ChangesScreen({ route: { params } }: { route: Route }): VNode {
  const view = params.view === 'remnants' ? 'remnants' : 'messages';
  const controls = (
    <>
      <Segments
        label="Show"
        choices={VIEWS}
        value={view}
        onChange={(view) => setParams({ view })}
      />
      <ChatSelect value={params.chat} onChange={(chat) => setParams({ chat })} />
    </>
  );
  return (
    <Screen
      title="Changes"
      summary="What differs between sources, and what outlived its message"
      controls={controls}
    >
      {view === 'messages' ? (
        <ChangedMessages chat={params.chat} />
      ) : (
        <Remnants chat={params.chat} />
      )}
    </Screen>
  );
}

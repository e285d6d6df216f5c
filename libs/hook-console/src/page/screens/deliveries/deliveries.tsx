import { formatCount } from '@wakit/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post, withQuery } from '../../api/http.js';
import type { Delivery, Hook } from '../../api/types.js';
import { useLiveResource, useResource } from '../../state/resource.js';
import { useSession } from '../../state/session.js';
import { ActionButton, useAction } from '../../ui/actions.js';
import { List, PAGE_SIZE, Pager } from '../../ui/loaded.js';
import { dotted, Row } from '../../ui/parts.js';
import { Empty, type Route, Screen, Segments, setParams } from '../../ui/viewer.js';
import { DELIVERY_BADGES, DeliveryDialog, shortChat } from './delivery-dialog.js';

const STATUSES: Record<string, string> = {
  '': 'All',
  pending: 'Waiting',
  retrying: 'Retrying',
  delivered: 'Delivered',
  dead: 'Dead',
};

function HookSelect({ value }: { value: string }): VNode {
  const { value: hooks = [] } = useResource<Hook[]>('api/hooks');
  const ids = new Set([...hooks.map(({ id }) => id), ...(value ? [value] : [])]);
  return (
    <select
      aria-label="Hook"
      value={value}
      onChange={(event) => setParams({ hook: event.currentTarget.value, before: '' })}
    >
      <option value="">All hooks</option>
      {[...ids].map((id) => (
        <option key={id}>{id}</option>
      ))}
    </select>
  );
}

export function DeliveriesScreen({ route }: { route: Route }): VNode {
  const { status = '', hook, before } = route.params;
  const { mayChange } = useSession();
  const path = withQuery('api/deliveries', {
    status,
    hook_id: hook,
    before,
    limit: String(PAGE_SIZE),
  });
  const deliveries = useLiveResource<Delivery[]>(path, 'deliveries');
  const [openId, setOpenId] = useState<number>();
  const action = useAction();

  async function replayDead(): Promise<string> {
    const { replayed } = await post<{ replayed: number }>('api/deliveries/replay', {
      status: 'dead',
      hook_id: hook,
    });
    deliveries.reload();
    if (replayed === 0) return 'None could be replayed: their hooks are gone.';
    return `Replaying ${formatCount(replayed, 'dead letter')}.`;
  }

  const controls = (
    <>
      <HookSelect value={hook ?? ''} />
      <Segments
        label="State"
        choices={STATUSES}
        value={status}
        onChange={(chosen) => setParams({ status: chosen, before: '' })}
      />
    </>
  );
  const empty = (
    <Empty
      icon="history"
      title={status || hook || before ? 'No such deliveries' : 'No deliveries yet'}
    >
      Each event that a hook wants appears here as it happens.
    </Empty>
  );
  return (
    <Screen title="Deliveries" summary="Every call to a hook, newest first" controls={controls}>
      <div class="stack">
        {mayChange && status === 'dead' && Boolean(deliveries.value?.length) && (
          <div class="buttons">
            <ActionButton action={action} work={replayDead}>
              Replay all dead letters
            </ActionButton>
          </div>
        )}
        {action.notice}
        <List from={deliveries} empty={empty}>
          {(delivery) => (
            <Row
              key={delivery.id}
              title={`${delivery.event} → ${delivery.hook_id}`}
              summary={dotted(
                delivery.account_id,
                shortChat(delivery),
                delivery.attempts > 1 && formatCount(delivery.attempts, 'attempt'),
              )}
              problem={delivery.last_error}
              badge={DELIVERY_BADGES[delivery.status]}
              time={delivery.created_at}
              onOpen={() => setOpenId(delivery.id)}
            />
          )}
        </List>
        <Pager route={route} page={deliveries.value} />
      </div>
      {openId && <DeliveryDialog id={openId} onClose={() => setOpenId(undefined)} />}
    </Screen>
  );
}

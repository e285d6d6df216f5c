import type { VNode } from 'preact';
import { post } from '../../api/http.js';
import type { Delivery, DeliveryInFull } from '../../api/types.js';
import { useLiveResource } from '../../state/resource.js';
import { useSession } from '../../state/session.js';
import { ActionButton, useAction } from '../../ui/actions.js';
import { asJson, describeOutcome, ExchangeView, Listing } from '../../ui/exchange.js';
import { Loaded } from '../../ui/loaded.js';
import { type Badge, formatTime, StatusBadge } from '../../ui/parts.js';
import { Dialog, Facts } from '../../ui/viewer.js';

export const DELIVERY_BADGES: Record<Delivery['status'], Badge> = {
  pending: ['Waiting', 'plain'],
  retrying: ['Retrying', 'warn'],
  delivered: ['Delivered', 'good'],
  dead: ['Dead letter', 'danger'],
};

export const shortChat = ({ chat }: Delivery): string | undefined =>
  chat?.replace(/^(\d+)@s\.whatsapp\.net$/, '+$1');

function Details({ delivery, reload }: { delivery: DeliveryInFull; reload: () => void }): VNode {
  const { id, status, next_attempt_at: nextAttempt, log } = delivery;
  const { mayChange } = useSession();
  const action = useAction();
  async function replay(): Promise<void> {
    const { replayed } = await post<{ replayed: number }>('api/deliveries/replay', { id });
    if (replayed === 0) throw new Error('Its hook is gone, or has another owner.');
    reload();
  }
  return (
    <>
      <Facts
        facts={[
          ['State', <StatusBadge badge={DELIVERY_BADGES[status]} />],
          ['Event', delivery.event],
          ['Hook', delivery.hook_id],
          ['Account', delivery.account_id],
          ['Chat', shortChat(delivery)],
          ['Stored', formatTime(delivery.created_at)],
          ['Next attempt', status === 'retrying' && nextAttempt && formatTime(nextAttempt)],
          ['Last error', delivery.last_error],
        ]}
      />
      {mayChange && status !== 'pending' && (
        <div class="buttons">
          <ActionButton action={action} work={replay}>
            Replay
          </ActionButton>
        </div>
      )}
      {action.notice}
      {log.toReversed().map((attempt, index) => (
        <details key={attempt.number} class="fold" open={index === 0}>
          <summary>
            <strong>Attempt {attempt.number}</strong> {describeOutcome(attempt)}
            <small>{formatTime(attempt.started_at)}</small>
          </summary>
          <div class="stack">
            <ExchangeView exchange={attempt} />
          </div>
        </details>
      ))}
      <Listing title="Body of each request" text={asJson(delivery.payload)} />
    </>
  );
}

export function DeliveryDialog({ id, onClose }: { id: number; onClose: () => void }): VNode {
  const delivery = useLiveResource<DeliveryInFull>(`api/deliveries/${id}`, 'deliveries', id);
  return (
    <Dialog title={`Delivery ${id}`} class="wide" onClose={onClose}>
      <Loaded from={delivery}>
        {(value) => <Details delivery={value} reload={delivery.reload} />}
      </Loaded>
    </Dialog>
  );
}

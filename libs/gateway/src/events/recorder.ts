import type { Jid, LiveEvent } from '@wakit/contracts';
import type { EventBroker } from '@wakit/event-broker';
import type { AttemptResult, DueDelivery, NewEvent, Webhooks } from '@wakit/webhook-hooks';
import type { AccountSettings } from '../accounts/settings.js';
import type { StateEvent } from '../accounts/state-events.js';
import { type Media, mediaName } from '../media/media.js';
import { eventType, isoSeconds, livePayload } from './payload.js';

export interface RecorderParts {
  webhooks: Webhooks;
  broker: EventBroker;
  media: Media;
  onError: (error: unknown, doing: string) => void;
}

/** What is known of a message because it was sent from here. */
export interface SentFrom {
  sendId: string;
  mediaName?: string;
}

/** The `detail` of a stored event that came from WhatsApp or was sent to it. */
export interface LiveDetail {
  event: LiveEvent;
  /** Its file's name in the account's media. */
  media_name?: string;
}

function configuredJid({ phone_number }: AccountSettings): Jid {
  const digits = phone_number.replace(/\D/g, '');
  return digits && `${digits}@s.whatsapp.net`;
}

/** The one gate for events: each is stored with its deliveries first, and then published. */
export class Recorder {
  constructor(private readonly parts: RecorderParts) {}

  async recordLive(
    account: AccountSettings,
    ownJid: Jid | undefined,
    events: readonly LiveEvent[],
    sent?: SentFrom,
  ): Promise<void> {
    const jid = ownJid ?? configuredJid(account);
    await Promise.all(events.map((event) => this.#recordLive(account, jid, event, sent)));
  }

  async recordState(account: AccountSettings, events: readonly StateEvent[]): Promise<void> {
    const { id: accountId, owner, phone_number } = account;
    const common = { account_id: accountId, phone_number, timestamp: isoSeconds(Date.now()) };
    await Promise.all(
      events.map(({ type, fields }) =>
        this.record({ type, accountId, owner, payload: { ...common, ...fields } }),
      ),
    );
  }

  /** A repeat of a stored event is dropped. */
  async record(event: NewEvent): Promise<void> {
    const stored = await this.parts.webhooks.events.append(event);
    if (stored) this.#publish(event, stored.payload);
  }

  attemptStarted(delivery: DueDelivery): void {
    this.#hookEvent('hook.triggered', delivery, {});
  }

  attemptEnded({ delivery, exchange, status, nextAttemptAt, replyError }: AttemptResult): void {
    this.#hookEvent(status === 'delivered' ? 'hook.success' : 'hook.failed', delivery, {
      status,
      response_status: exchange.response?.status,
      duration_ms: exchange.duration_ms,
      error: exchange.error ?? replyError,
      next_attempt_at: nextAttemptAt === null ? undefined : isoSeconds(nextAttemptAt),
    });
  }

  async #recordLive(
    { id: accountId, owner }: AccountSettings,
    ownJid: Jid,
    live: LiveEvent,
    sent: SentFrom | undefined,
  ): Promise<void> {
    const { media } = this.parts;
    const message = live.kind === 'message' ? live : undefined;
    const ref = sent ? undefined : message?.media_ref;
    const mimeType = message?.details?.media?.mime_type;
    const name = ref ? mediaName(live.key, mimeType) : sent?.mediaName;
    const payload = livePayload(live, {
      accountId,
      ownJid,
      mediaUrl: name && media.url(accountId, name),
    });
    if (sent) payload.send_id = sent.sendId;
    const event = message?.media_ref ? { ...message, media_ref: undefined } : live;
    const wanted = ref && name ? { accountId, name, mimeType, ref } : undefined;
    await this.record({
      type: eventType(live),
      key: live.key,
      accountId,
      chat: live.chat,
      owner,
      payload,
      detail: { event, media_name: name } satisfies LiveDetail,
      alongside: wanted && ((sql) => media.want(sql, wanted)),
    });
    if (wanted) media.announce(accountId);
  }

  /** These are stored only for a hook that asks for them, and never for their own deliveries. */
  #hookEvent(type: string, delivery: DueDelivery, fields: Record<string, unknown>): void {
    const { id, hook_id, webhook_id, account_id, owner, attempts } = delivery;
    const payload = {
      hook_id,
      delivery_id: id,
      webhook_id,
      account_id,
      delivered_event: delivery.event,
      attempt: attempts + 1,
      ...fields,
    };
    const event = { type, accountId: account_id, owner, payload };
    if (delivery.event.startsWith('hook.') || !this.parts.webhooks.isWanted(event)) {
      return this.#publish(event, payload);
    }
    this.record(event).catch((error: unknown) => this.parts.onError(error, `storing ${type}`));
  }

  #publish({ type, owner }: NewEvent, payload: Record<string, unknown>): void {
    this.parts.broker.emit({ type, payload, user_id: owner ?? undefined });
  }
}

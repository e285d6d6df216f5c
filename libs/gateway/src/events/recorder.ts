import { hash } from 'node:crypto';
import type { Jid, LiveEvent, SourceRecord } from '@wakit/contracts';
import type { AttemptResult, DueDelivery, NewEvent, Webhooks } from '@wakit/webhook-hooks';
import type { AccountSettings } from '../accounts/settings.js';
import type { StateEvent } from '../accounts/state-events.js';
import { encodeHistory, saveHistory } from '../archive/history.js';
import { type Media, type MediaFile, mediaName, type Upload } from '../media/media.js';
import type { LocalBroker } from './broker.js';
import { eventType, isoSeconds, livePayload } from './payload.js';

export interface RecorderParts {
  webhooks: Webhooks;
  broker: LocalBroker;
  media: Media;
  onError: (error: unknown, doing: string) => void;
}

/** What is known of a message because it was sent from here. */
export interface SentFrom {
  sendId: string;
  mediaName?: string;
}

/** A message's file, whole in the account's media. */
export interface StoredFile {
  name: string;
  chat: Jid;
  key_id: string;
}

/** The `detail` of a stored event: what an archive needs of it. */
export interface EventDetail {
  /** The phone that a linked device belongs to. */
  phone?: Jid;
  event?: LiveEvent;
  file?: StoredFile;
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
    await Promise.all(events.map((event) => this.#recordLive(account, ownJid, event, sent)));
  }

  async recordHistory(
    { id: accountId, owner }: AccountSettings,
    phone: Jid | undefined,
    records: readonly SourceRecord[],
  ): Promise<void> {
    const encoded = encodeHistory(records);
    const messages = records.filter(({ kind }) => kind === 'message').length;
    await this.record({
      type: 'history.received',
      key: `history:${hash('sha256', encoded)}`,
      accountId,
      owner,
      payload: { account_id: accountId, messages, timestamp: isoSeconds(Date.now()) },
      detail: { phone } satisfies EventDetail,
      alongside: (sql, { sequence }) => saveHistory(sql, sequence, encoded),
    });
  }

  /** Marks a received file as ready, in one transaction with the event that says so. */
  async recordDownload(
    { id: accountId, owner }: AccountSettings,
    { name, chat, message_id, mime_type, phone }: MediaFile,
    written: Upload,
  ): Promise<void> {
    const { media } = this.parts;
    const { size, sha256 } = written;
    const file = { name, chat: chat ?? '', key_id: message_id ?? '' };
    await this.record({
      type: 'media.downloaded',
      key: `downloaded:${written.file}`,
      accountId,
      chat,
      owner,
      payload: {
        account_id: accountId,
        message_id,
        chat,
        timestamp: isoSeconds(Date.now()),
        media: { url: media.url(accountId, name), mime_type, size, sha256 },
      },
      detail: { phone: phone ?? undefined, file } satisfies EventDetail,
      alongside: (sql) => media.markDownloaded(sql, written),
    });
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
    account: AccountSettings,
    ownJid: Jid | undefined,
    live: LiveEvent,
    sent: SentFrom | undefined,
  ): Promise<void> {
    const { media } = this.parts;
    const { id: accountId, owner } = account;
    const { chat, key, key_id } = live;
    const message = live.kind === 'message' ? live : undefined;
    const wanted = !sent && message?.media_ref ? message : undefined;
    const name = wanted ? mediaName(key, wanted.details?.media?.mime_type) : sent?.mediaName;
    const payload = livePayload(live, {
      accountId,
      ownJid: ownJid ?? configuredJid(account),
      mediaUrl: name && media.url(accountId, name),
    });
    if (sent) payload.send_id = sent.sendId;
    const phone = account.type === 'baileys' ? ownJid : undefined;
    const detail: EventDetail = {
      phone,
      event: message?.media_ref ? { ...message, media_ref: undefined } : live,
      file: sent && name ? { name, chat, key_id } : undefined,
    };
    const alongside: NewEvent['alongside'] =
      wanted && name ? (sql) => media.want(sql, { accountId, name, phone }, wanted) : undefined;
    const type = eventType(live);
    await this.record({ type, key, accountId, chat, owner, payload, detail, alongside });
    if (wanted) media.announce(accountId);
  }

  /** These are stored only for a hook that asks for them, and never for their own deliveries. */
  #hookEvent(type: string, delivery: DueDelivery, fields: Record<string, unknown>): void {
    const { id, hook_id, webhook_id, account_id, owner, attempts } = delivery;
    const routing = { type, accountId: account_id, owner };
    const isStored = !delivery.event.startsWith('hook.') && this.parts.webhooks.isWanted(routing);
    if (!isStored && !this.parts.broker.isHeard(type)) return;
    const payload = {
      hook_id,
      delivery_id: id,
      webhook_id,
      account_id,
      delivered_event: delivery.event,
      attempt: attempts + 1,
      ...fields,
    };
    const event = { ...routing, payload };
    if (!isStored) return this.#publish(event, payload);
    this.record(event).catch((error: unknown) => this.parts.onError(error, `storing ${type}`));
  }

  #publish({ type, owner }: NewEvent, payload: Record<string, unknown>): void {
    const { broker } = this.parts;
    if (broker.isHeard(type)) broker.emit({ type, payload, user_id: owner ?? undefined });
  }
}

import { errorCode, errorMessage } from '@wakit/contracts';
import type { EventBroker } from '@wakit/event-broker';
import type { Logger } from '@wakit/server-kit';
import { type ErrorReporter, type Storage, Webhooks } from '@wakit/webhook-hooks';
import { AccountRegistry } from './accounts/registry.js';
import type { GatewayConfig } from './config.js';
import { LocalBroker } from './events/broker.js';
import { Recorder } from './events/recorder.js';
import { Media } from './media/media.js';
import { readReply } from './outbound/message.js';
import { addressPolicy } from './users/address-guard.js';
import { createIdentity, type Identity } from './users/identity.js';

const QUIET_MS = 10_000;

/** The parts that everything else in the gateway works with. */
export interface Core {
  readonly config: GatewayConfig;
  readonly log: Logger;
  readonly storage: Storage;
  /** This instance's events, named as hooks know them. `user_id` is the owner. */
  readonly broker: EventBroker;
  readonly webhooks: Webhooks;
  readonly registry: AccountRegistry;
  readonly media: Media;
  readonly recorder: Recorder;
  readonly identity: Identity;
  readonly onError: ErrorReporter;
}

/** An outage fails every loop twice a second, so each cause is logged only now and then. */
export function backgroundErrorLogger(log: Logger): ErrorReporter {
  const recent = new Set<string>();
  return (error, doing) => {
    const reason = errorMessage(error) || String(errorCode(error));
    if (recent.has(reason)) return;
    recent.add(reason);
    setTimeout(() => recent.delete(reason), QUIET_MS).unref();
    log.error({ reason, code: errorCode(error) }, `failed while ${doing}`);
  };
}

export function createCore(base: Pick<Core, 'config' | 'log' | 'storage' | 'onError'>): Core {
  const { config, storage, onError } = base;
  const broker = new LocalBroker((error) => onError(error, 'publishing an event'));
  const registry = new AccountRegistry(storage);
  const media = new Media(storage, config);
  const identity = createIdentity(storage, config);
  const replyRules = {
    countryCode: config.server.default_country_code,
    findAccount: (id: string) => registry.known(id),
  };
  const { days, dead_letter_days: deadLetterDays, max_events: maxEvents } = config.retention;
  const webhooks = new Webhooks(storage, {
    retrySeconds: config.retry_seconds,
    retention: { days, deadLetterDays, maxEvents },
    readReply: (reply, delivery) => readReply(reply, delivery, replyRules),
    addressPolicy: addressPolicy((name) => identity.users.isAdmin(name)),
    onAttempt: (delivery) => recorder.attemptStarted(delivery),
    onResult: (result) => recorder.attemptEnded(result),
    onError,
  });
  const recorder: Recorder = new Recorder({ webhooks, broker, media, onError });
  return { ...base, broker, webhooks, registry, media, recorder, identity };
}

import { errorCode, errorMessage, WakitError } from '@wakit/contracts';
import { type OutboxMessage, OutboxWorker } from '@wakit/webhook-hooks';
import { type Account, LinkError, type MediaSource } from '@wakit/whatsapp-link';
import type { AccountSettings } from '../accounts/settings.js';
import type { Core } from '../core.js';
import { isoSeconds } from '../events/payload.js';
import type { QueuedContent } from './message.js';

async function fileOf(core: Core, accountId: string, name: string): Promise<MediaSource> {
  const file = await core.media.find(accountId, name);
  if (!file) throw new WakitError('MEDIA_GONE', "The message's file is no longer stored.");
  return () => core.media.read(file);
}

/** The outbox keeps only an error's code and words, so the remedy joins the words. */
function withRemedy(error: LinkError): WakitError {
  const cause = error.message.replace(/\.$/, '');
  return new WakitError(error.code, `${cause}. ${error.remedy}`, { cause: error });
}

async function send(
  core: Core,
  account: AccountSettings,
  link: Account,
  { id, content }: OutboxMessage,
): Promise<string> {
  const { message, media_name: mediaName } = content as QueuedContent;
  try {
    const file = mediaName === undefined ? undefined : await fileOf(core, account.id, mediaName);
    const { keyId, event } = await link.send(message, file);
    await core.recorder.recordLive(account, link.state.jid, [event], { sendId: id, mediaName });
    return keyId;
  } catch (error) {
    if (error instanceof LinkError && !error.retryable) throw withRemedy(error);
    if (error instanceof WakitError) throw error;
    // The database failed, not the message. The link knows what it has sent, so trying again is safe.
    throw Object.assign(new Error(errorMessage(error)), { retryable: true });
  }
}

function recordFailure(
  core: Core,
  { id: accountId, owner }: AccountSettings,
  { id, chat, content }: OutboxMessage,
  error: unknown,
): Promise<void> {
  const { message } = content as QueuedContent;
  const payload = {
    account_id: accountId,
    message_id: message.id,
    send_id: id,
    to: chat,
    chat,
    text: 'text' in message ? message.text : '',
    timestamp: isoSeconds(Date.now()),
    status: 'failed',
    error: { code: errorCode(error)?.toLowerCase(), message: errorMessage(error) },
  };
  const key = `failed:${message.id}`;
  return core.recorder.record({ type: 'message.failed', key, accountId, chat, owner, payload });
}

/** Sends an account's outbox through its link, whenever that is connected. */
export function startSending(core: Core, account: AccountSettings, link: Account): OutboxWorker {
  return new OutboxWorker(core.storage, {
    accountId: account.id,
    isReady: () => link.state.status === 'connected',
    send: (message) => send(core, account, link, message),
    onFailed: (message, error) => recordFailure(core, account, message, error),
    onError: core.onError,
  });
}

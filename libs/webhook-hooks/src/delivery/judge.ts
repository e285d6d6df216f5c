import { errorMessage } from '@wakit/contracts';
import type { NewOutboxMessage } from '../outbox/outbox.js';
import { retryAfterMs, retryDelayMs } from './backoff.js';
import { type Exchange, MAX_RESPONSE_BYTES } from './hook-client.js';
import type { AttemptResult, DueDelivery } from './results.js';

/** Turns a hook's answer with `"send_message": true` into a message, or throws to say why not. */
export type ReplyReader = (
  reply: Record<string, unknown>,
  delivery: DueDelivery,
) => Omit<NewOutboxMessage, 'id'>;

/** Any other answer, empty or not JSON, is a plain success. */
export function parseReply(body: string): Record<string, unknown> | null {
  if (!body.includes('send_message')) return null;
  try {
    const answer = JSON.parse(body.trim()) as Record<string, unknown> | null;
    return answer?.send_message === true ? answer : null;
  } catch {
    return null;
  }
}

function replyOf(
  delivery: DueDelivery,
  { response }: Exchange,
  readReply: ReplyReader | undefined,
): Pick<AttemptResult, 'reply' | 'replyError'> {
  if (!readReply || !response) return {};
  if (response.truncated && response.body.includes('"send_message"')) {
    return { replyError: `The reply was not sent: it is over ${MAX_RESPONSE_BYTES} bytes.` };
  }
  const answer = parseReply(response.body);
  if (!answer) return {};
  try {
    // One id for each event and hook is what sends a repeated delivery's reply only once.
    const id = `reply:${delivery.webhook_id}:${delivery.hook_id}`;
    return { reply: { ...readReply(answer, delivery), id, deliveryId: delivery.id } };
  } catch (error) {
    return { replyError: `The reply was not sent: ${errorMessage(error)}` };
  }
}

/** Decides what follows from one call. */
export function judgeAttempt(
  delivery: DueDelivery,
  exchange: Exchange,
  rules: { retrySeconds: readonly number[]; readReply?: ReplyReader },
): AttemptResult {
  if (exchange.error === null) {
    const reply = replyOf(delivery, exchange, rules.readReply);
    return { delivery, exchange, status: 'delivered', nextAttemptAt: null, ...reply };
  }
  const delay = retryDelayMs(rules.retrySeconds, delivery.failures + 1);
  if (delay === null) return { delivery, exchange, status: 'dead', nextAttemptAt: null };
  const now = exchange.started_at + exchange.duration_ms;
  const asked = retryAfterMs(exchange.response?.headers['retry-after']?.toString(), now);
  return { delivery, exchange, status: 'retrying', nextAttemptAt: now + Math.max(delay, asked) };
}

import { createHash } from 'node:crypto';
import {
  AckPolicy,
  DeliverPolicy,
  JetStreamApiCodes,
  type JetStreamManager,
  type JsMsg,
} from '@nats-io/jetstream';
import { deadline, nanos } from '@nats-io/transport-node';
import { type Entry, type GroupOptions, type GroupReader, WAIT_MS } from './event-log.js';
import { isApiError } from './nats-stream.js';

export const ORIGIN_HEADER = 'Wakit-Origin';

/** A pull that was under way when the server stopped is never answered. */
const PULL_DEADLINE_MS = 3 * WAIT_MS;

function durableName(group: string): string {
  const plain = group.replace(/[^\w-]/g, '_');
  if (plain === group) return group;
  return `${plain.slice(0, 100)}-${createHash('sha256').update(group).digest('hex').slice(0, 12)}`;
}

/** A group is a durable pull consumer, and its lease the consumer's `ack_wait`. */
export async function joinNatsGroup(
  manager: JetStreamManager,
  stream: string,
  { name, leaseMs }: GroupOptions,
): Promise<GroupReader> {
  const durable = durableName(name);
  const info = await manager.consumers.info(stream, durable).catch((error: unknown) => {
    if (!isApiError(error, JetStreamApiCodes.ConsumerNotFound)) throw error;
    return manager.consumers.add(stream, {
      durable_name: durable,
      ack_policy: AckPolicy.Explicit,
      deliver_policy: DeliverPolicy.New,
      ack_wait: nanos(leaseMs),
    });
  });
  const consumer = manager.jetstream().consumers.getConsumerFromInfo(info);
  const held = new Map<string, JsMsg>();

  async function acknowledge(position: string): Promise<void> {
    // The library sends a message's ack only once, so a failed one is left to redelivery.
    const message = held.get(position);
    held.delete(position);
    await message?.ackAck();
  }

  return {
    async next(): Promise<Entry[]> {
      const message = await deadline(consumer.next({ expires: WAIT_MS }), PULL_DEADLINE_MS);
      if (!message) return [];
      const position = String(message.seq);
      held.set(position, message);
      const origin = message.headers?.get(ORIGIN_HEADER) ?? '';
      return [{ position, json: message.string(), origin }];
    },
    ack: async (positions) => void (await Promise.all(positions.map(acknowledge))),
    renew: async (positions) => positions.forEach((position) => held.get(position)?.working()),
  };
}

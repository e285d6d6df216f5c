import { onTestFinished } from 'vitest';
import { type BrokerEvent, type BrokerOptions, EventBroker } from '../index.js';

/** A running broker that retries at once, and is stopped when the test ends. */
export async function startBroker(options: BrokerOptions = {}) {
  const errors: Error[] = [];
  const broker = new EventBroker({
    retry: { initialDelayMs: 0 },
    onError: (error) => errors.push(error),
    ...options,
  });
  onTestFinished(() => broker.stop());
  await broker.start();
  return Object.assign(broker, { errors });
}

/** Subscribes, and gives the growing list of payloads. */
export async function collect(broker: EventBroker, pattern: string, group?: string) {
  const payloads: unknown[] = [];
  await broker.subscribe(pattern, (event) => payloads.push(event.payload), { group });
  return payloads;
}

export const range = (length: number) => Array.from({ length }, (_, index) => index);

export const sorted = (numbers: Iterable<unknown>) =>
  ([...numbers] as number[]).sort((a, b) => a - b);

export const payloads = (events: BrokerEvent[]) => events.map((event) => event.payload);

export const publishAll = (broker: EventBroker, type: string, values: unknown[]) =>
  Promise.all(values.map((payload) => broker.publish({ type, payload })));

export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

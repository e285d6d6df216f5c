import { setTimeout as sleep } from 'node:timers/promises';
import type { BrokerEvent } from '@wakit/contracts';
import { BrokerError } from '../errors.js';
import { matchesPattern } from '../patterns.js';
import type { Delivery, StreamOptions } from '../provider.js';
import type { Entry, LogReader } from './event-log.js';
import type { Leases } from './leases.js';

const FIRST_RETRY_MS = 50;
const LAST_RETRY_MS = 2000;

export interface Reading extends StreamOptions {
  pattern: string;
  onError: (error: unknown) => void;
}

/** Reads until the signal, through any outage. Each outage is reported once. */
async function* pages(reader: LogReader, { signal, onError }: Reading): AsyncGenerator<Entry[]> {
  let failures = 0;
  try {
    while (!signal.aborted) {
      try {
        yield await reader.next();
        failures = 0;
      } catch (error) {
        if (failures === 0 && !signal.aborted) onError(error);
        const delay = Math.min(FIRST_RETRY_MS * 2 ** failures++, LAST_RETRY_MS);
        await sleep(delay, undefined, { signal }).catch(() => undefined);
      }
    }
  } finally {
    reader.close?.();
  }
}

/** The entry's event, if this reader wants it. Another program may have written the entry. */
function wantedEvent(entry: Entry, reading: Reading): BrokerEvent | undefined {
  if (entry.origin === reading.exceptOrigin) return undefined;
  try {
    const event = JSON.parse(entry.json) as BrokerEvent;
    if (typeof event.id !== 'string' || typeof event.type !== 'string') {
      throw new TypeError('It has no id or no type.');
    }
    return matchesPattern(reading.pattern, event.type) ? event : undefined;
  } catch (cause) {
    reading.onError(
      new BrokerError(
        'INVALID_EVENT',
        `Entry ${entry.position} is not an event, and was skipped.`,
        {
          kind: 'damaged',
          remedy: 'Give each program that writes to the service its own stream.',
          cause,
        },
      ),
    );
    return undefined;
  }
}

const NOTHING_TO_SETTLE = { ack: () => Promise.resolve(), abandon: () => undefined };

export async function* broadcastStream(
  reader: LogReader,
  reading: Reading,
): AsyncGenerator<Delivery> {
  for await (const page of pages(reader, reading)) {
    for (const entry of page) {
      const event = wantedEvent(entry, reading);
      if (event) yield { event, origin: entry.origin, ...NOTHING_TO_SETTLE };
    }
  }
}

export async function* groupStream(
  reader: LogReader,
  leases: Leases,
  reading: Reading,
): AsyncGenerator<Delivery> {
  let claimed: Entry[] = [];
  try {
    for await (const page of pages(reader, reading)) {
      claimed = page.filter((entry) => leases.hold(entry.position));
      const skipped: Promise<void>[] = [];
      for (let entry; (entry = claimed.shift());) {
        const { position, origin } = entry;
        const event = wantedEvent(entry, reading);
        const ack = (): Promise<void> => leases.ack(position);
        if (event) yield { event, origin, ack, abandon: () => leases.release(position) };
        else skipped.push(ack().catch(reading.onError));
      }
      await Promise.all(skipped);
    }
  } finally {
    for (const { position } of claimed) leases.release(position);
  }
}

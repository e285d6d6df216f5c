import { invalidOption } from '../errors.js';

const PREFIX = /^[^$+#/\s\p{Cc}]+(?:\/[^+#/\s\p{Cc}]+)*$/u;
const CLIENT_ID = /^[^+#/\p{Cc}]{1,256}$/u;
const UNSAFE_IN_LEVEL = /[+#/\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/gu;
const MAX_LEVEL_LENGTH = 256;

export interface TopicOptions {
  /** `spec` unless given. */
  prefix?: string;
  /** Where `publishEvent` publishes. Without it there are no event topics. */
  eventPrefix?: string;
}

export const isClientId = (id: string): boolean => CLIENT_ID.test(id);

/** Whether a subscriber's filter, with MQTT's `+` and `#`, takes in a topic. */
export function filterMatches(filter: string, topic: string): boolean {
  const wanted = filter.split('/');
  const levels = topic.split('/');
  for (const [index, level] of wanted.entries()) {
    if (level === '#') return true;
    if (index >= levels.length || (level !== '+' && level !== levels[index])) return false;
  }
  return wanted.length === levels.length;
}

export class Topics {
  readonly #prefix: string;
  readonly #eventPrefix: string | undefined;

  constructor({ prefix = 'spec', eventPrefix }: TopicOptions) {
    const expected = 'a topic without wildcards, spaces or a slash at either end';
    if (!PREFIX.test(prefix)) throw invalidOption('prefix', expected);
    if (eventPrefix !== undefined) {
      const [clients, events] = [`${prefix}/`, `${eventPrefix}/`];
      const overlaps = clients.startsWith(events) || events.startsWith(clients);
      if (overlaps || !PREFIX.test(eventPrefix)) {
        throw invalidOption('eventPrefix', `${expected}, apart from "${prefix}"`);
      }
    }
    this.#prefix = prefix;
    this.#eventPrefix = eventPrefix;
  }

  request(clientId: string): string {
    return `${this.#prefix}/${clientId}/request`;
  }

  response(clientId: string): string {
    return `${this.#prefix}/${clientId}/response`;
  }

  notify(clientId: string, subscriptionId: string): string {
    return `${this.#prefix}/${clientId}/notify/${subscriptionId}`;
  }

  event(levels: readonly string[]): string {
    if (this.#eventPrefix === undefined)
      throw invalidOption('eventPrefix', 'one to publish events');
    const safe = levels.map((level) =>
      level.slice(0, MAX_LEVEL_LENGTH).replace(UNSAFE_IN_LEVEL, '_'),
    );
    return [this.#eventPrefix, ...safe].join('/');
  }

  /** The client whose request topic this is. */
  senderOf(topic: string): string | undefined {
    const clientId = topic.slice(this.#prefix.length + 1, -'/request'.length);
    return isClientId(clientId) && topic === this.request(clientId) ? clientId : undefined;
  }

  maySubscribe(clientId: string, filter: string): boolean {
    if (filter.startsWith(`${this.#prefix}/${clientId}/`)) return true;
    return this.#eventPrefix !== undefined && filter.startsWith(`${this.#eventPrefix}/`);
  }
}

import {
  EventBroker,
  type EventHandler,
  type EventSubscription,
  matchesPattern,
  memoryProvider,
  type SubscribeOptions,
} from '@wakit/event-broker';

/** Tells whoever is listening now. The durable record is the event log, so the rest is not kept. */
export class LocalBroker extends EventBroker {
  readonly #patterns: string[] = [];
  readonly #heard = new Map<string, boolean>();

  constructor(onError: (error: unknown) => void) {
    super({ provider: memoryProvider({ maxEvents: 100 }), queueSize: 10_000, onError });
  }

  override subscribe<Payload = unknown>(
    pattern: string,
    handler: EventHandler<Payload>,
    options?: SubscribeOptions,
  ): Promise<EventSubscription> {
    this.#patterns.push(pattern);
    this.#heard.clear();
    return super.subscribe(pattern, handler, options);
  }

  /** Whether anyone has subscribed to a type. Each message makes three events that few want. */
  isHeard(type: string): boolean {
    const isHeard =
      this.#heard.get(type) ?? this.#patterns.some((pattern) => matchesPattern(pattern, type));
    this.#heard.set(type, isHeard);
    return isHeard;
  }
}

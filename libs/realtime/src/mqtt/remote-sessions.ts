import type { QueryUser } from '@wakit/query-spec';
import type { Core } from '../core.js';
import type { Session } from '../session.js';
import type { Topics } from './topics.js';
import { PUBLISH_TIMEOUT_MS } from './transport.js';

export interface RemoteSessionOptions {
  publish(topic: string, text: string, sent: () => void): void;
  user: ((clientId: string) => QueryUser | undefined) | undefined;
  idleMs: number;
}

/** The clients of an external broker, which says nothing of who connects or leaves. */
export class RemoteSessions {
  readonly #byClientId = new Map<string, { session: Session; idle: NodeJS.Timeout }>();

  constructor(
    private readonly core: Core,
    private readonly topics: Topics,
    private readonly options: RemoteSessionOptions,
  ) {}

  /** An empty message, which a client can leave as its will, ends its session. */
  receive(clientId: string, bytes: Uint8Array): void {
    const known = this.#byClientId.get(clientId);
    if (bytes.length === 0) {
      void known?.session.gone();
      return this.#forget(clientId);
    }
    known?.idle.refresh();
    const hadRoom = known !== undefined || this.core.hasRoom;
    const session = known?.session ?? this.#open(clientId);
    if (hadRoom) session.receive(bytes);
    else session.end(this.core.closing ? 'shutdown' : 'too busy');
  }

  close(): Promise<void> {
    return this.core.retire([...this.#byClientId.values()].map(({ session }) => session));
  }

  #open(clientId: string): Session {
    const { topics, options } = this;
    const session = this.core.open({
      identity: { transport: 'mqtt', user: options.user?.(clientId), clientId },
      write: (text, sent, topic) => options.publish(topic ?? topics.response(clientId), text, sent),
      close: () => this.#forget(clientId),
      notifyTopic: (subscriptionId) => topics.notify(clientId, subscriptionId),
      writeTimeoutMs: PUBLISH_TIMEOUT_MS,
    });
    const idle = setTimeout(() => session.end('idle'), options.idleMs).unref();
    this.#byClientId.set(clientId, { session, idle });
    return session;
  }

  #forget(clientId: string): void {
    clearTimeout(this.#byClientId.get(clientId)?.idle);
    this.#byClientId.delete(clientId);
  }
}

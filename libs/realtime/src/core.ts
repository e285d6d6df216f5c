import { setImmediate as nextTurn } from 'node:timers/promises';
import type { QueryEngine } from '@wakit/query-spec';
import { AppliedWrites } from './applied-writes.js';
import { invalidOption } from './errors.js';
import { FanOut } from './fan-out.js';
import { Hooks, type RealtimeHook, type RealtimeHookName } from './hooks.js';
import { type RealtimeLimits, resolveLimits } from './limits.js';
import type { Connection, Peer } from './peer.js';
import type { Realtime, RealtimeOptions, RealtimeStats } from './realtime.js';
import { Session } from './session.js';
import { SubscriptionIndex } from './subscription-index.js';
import type { Subscription } from './subscriptions.js';

/** What sessions and transports share. Hosts see it only as a `Realtime`. */
export class Core implements Realtime {
  readonly engine: QueryEngine;
  readonly limits: RealtimeLimits;
  readonly onError: (error: unknown) => void;
  readonly hooks: Hooks;
  readonly sessions = new Set<Session>();
  readonly index = new SubscriptionIndex<Subscription>();
  readonly appliedWrites = new AppliedWrites();
  readonly #fanOut = new FanOut(this.index, ({ owner }) => owner.session.end('too busy'));
  readonly #stopListening: () => void;
  #closed: Promise<void> | undefined;

  constructor({ engine, limits, onError }: RealtimeOptions) {
    this.engine = engine;
    this.limits = resolveLimits(limits);
    this.onError = onError ?? ((error) => process.emitWarning(error as Error));
    this.hooks = new Hooks(this.onError);
    this.#stopListening = engine.onChange((change) => this.#fanOut.add(change));
  }

  static of(realtime: Realtime): Core {
    if (realtime instanceof Core) return realtime;
    throw invalidOption('realtime', 'what createRealtime returned');
  }

  get closing(): boolean {
    return this.#closed !== undefined;
  }

  get hasRoom(): boolean {
    return !this.closing && this.sessions.size < this.limits.maxConnections;
  }

  open(peer: Peer): Session {
    const session = new Session(this, peer);
    this.sessions.add(session);
    return session;
  }

  hook(name: RealtimeHookName, hook: RealtimeHook): () => void {
    return this.hooks.add(name, hook);
  }

  disconnect(which: (connection: Connection) => boolean): void {
    for (const session of this.sessions) {
      if (which(session.connection)) session.refuse('Your access has changed. Connect again.');
    }
  }

  interrupt(model: string): void {
    for (const session of this.sessions) {
      if (session.watches(model)) session.end('missed changes');
    }
  }

  isWatched(model: string): boolean {
    return this.index.has(model);
  }

  stats(): RealtimeStats {
    return { connections: this.sessions.size, subscriptions: this.index.size };
  }

  close(): Promise<void> {
    return (this.#closed ??= this.retire([...this.sessions]).finally(this.#stopListening));
  }

  /** Lets sessions finish what they accepted and hear of its changes, and then ends them. */
  async retire(sessions: Session[]): Promise<void> {
    await Promise.all(sessions.map((session) => session.drained()));
    await nextTurn();
    await this.#fanOut.idle();
    for (const session of sessions) session.end('shutdown');
    await Promise.all(sessions.map((session) => session.gone()));
  }
}

import { errorMessage, type QueryOptions, type RealtimeRequest } from '@wakit/contracts';
import { invalidOption, isForClients, Refusal } from './errors.js';
import type { Connection } from './peer.js';

const STAGES = ['connect', 'disconnect', 'subscribe', 'unsubscribe'] as const;

export type RealtimeHookName = `${'before' | 'after'}_${(typeof STAGES)[number]}`;

export interface SubscriptionInfo {
  readonly id: string;
  readonly schema: string;
  readonly entity: string;
  /** A `before_subscribe` hook may change or replace them. */
  options: QueryOptions;
}

export interface RealtimeHookContext {
  connection: Connection;
  message?: RealtimeRequest;
  subscription?: SubscriptionInfo;
}

/** A `before_` hook refuses by throwing, and the client is told its error's message. */
export type RealtimeHook = (context: RealtimeHookContext) => unknown;

export class Hooks {
  readonly #byName = new Map<string, RealtimeHook[]>(
    STAGES.flatMap((stage) => [
      [`before_${stage}`, []],
      [`after_${stage}`, []],
    ]),
  );

  constructor(private readonly onError: (error: unknown) => void) {}

  add(name: RealtimeHookName, hook: RealtimeHook): () => void {
    const hooks = this.#byName.get(name);
    if (!hooks) {
      const names = [...this.#byName.keys()].join(', ');
      throw invalidOption(name, `one of ${names}, and add data hooks to the engine`);
    }
    hooks.push(hook);
    return () => {
      if (hooks.includes(hook)) hooks.splice(hooks.indexOf(hook), 1);
    };
  }

  /** Stops at the first hook to throw, with a refusal for the client. */
  async ask(name: RealtimeHookName, context: RealtimeHookContext): Promise<void> {
    try {
      for (const hook of this.#named(name)) await hook(context);
    } catch (error) {
      throw isForClients(error) ? error : new Refusal('hook_error', errorMessage(error));
    }
  }

  /** For what has happened already, or cannot be refused: a failure is only reported. */
  async tell(name: RealtimeHookName, context: RealtimeHookContext): Promise<void> {
    for (const hook of this.#named(name)) {
      try {
        await hook(context);
      } catch (error) {
        this.onError(error);
      }
    }
  }

  #named(name: RealtimeHookName): RealtimeHook[] {
    return [...(this.#byName.get(name) ?? [])];
  }
}

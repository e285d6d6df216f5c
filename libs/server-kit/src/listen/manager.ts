import type { z } from 'zod';
import { parseSettings } from '../config/load-config.js';
import { listenerSettingsSchema } from '../config/settings.js';
import { ServerError } from '../errors.js';
import { Challenges } from '../tls/challenges.js';
import { HttpListener, type Listener, type ListenerContext } from './listener.js';

/** The named listeners of one server. They share its routes, rules and limits. */
export class ListenerManager {
  readonly #listeners = new Map<string, HttpListener>();
  readonly #context: ListenerContext;

  constructor(context: Omit<ListenerContext, 'challenges'>) {
    const challenges = new Challenges((port) =>
      [...this.#listeners.values()].some((listener) => listener.servesPlainHttpOn(port)),
    );
    this.#context = { ...context, challenges };
  }

  /** Adds a listener without starting it. Throws `LISTENER_EXISTS`. */
  add(settings: z.input<typeof listenerSettingsSchema>): Listener {
    const listener = new HttpListener(
      parseSettings(listenerSettingsSchema, settings),
      this.#context,
    );
    if (this.#listeners.has(listener.name)) {
      throw new ServerError('LISTENER_EXISTS', `Two listeners are named "${listener.name}".`, {
        remedy: 'Give each listener a name of its own. The first is named "main".',
      });
    }
    this.#listeners.set(listener.name, listener);
    return listener;
  }

  get(name: string): Listener | undefined {
    return this.#listeners.get(name);
  }

  list(): Listener[] {
    return [...this.#listeners.values()];
  }

  /** Stops and forgets a listener, and tells whether there was one. */
  async remove(name: string): Promise<boolean> {
    await this.#listeners.get(name)?.stop();
    return this.#listeners.delete(name);
  }

  /** Starts all, or leaves none running. */
  async startAll(): Promise<void> {
    // Plain listeners go first, since they may have to answer the challenge for a certificate.
    const listeners = [...this.#listeners.values()].sort(
      (a, b) => Number(Boolean(a.settings.tls)) - Number(Boolean(b.settings.tls)),
    );
    for (const listener of listeners) listener.assertSafe();
    try {
      for (const listener of listeners) await listener.start();
    } catch (error) {
      await this.stopAll(0);
      throw error;
    }
  }

  async stopAll(graceSeconds?: number): Promise<void> {
    await Promise.all(this.list().map((listener) => listener.stop(graceSeconds)));
  }

  async restartAll(): Promise<void> {
    await this.stopAll();
    await this.startAll();
  }
}

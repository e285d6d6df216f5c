import { setTimeout as sleep } from 'node:timers/promises';
import { type AccountState, WakitError } from '@wakit/contracts';
import { Loop, type OutboxWorker, type Stoppable } from '@wakit/webhook-hooks';
import type { Core } from '../core.js';
import { MediaFetcher } from '../media/fetcher.js';
import { startSending } from '../outbound/sending.js';
import { type AccountCommand, answerCommands } from './commands.js';
import { createLink, type Link } from './link.js';
import type { AccountSettings } from './settings.js';
import { type StateEvent, stateEvents } from './state-events.js';

/** How long open sends may wait for their acknowledgement when an account stops. */
const GRACE_MS = 3000;

/** An account on the instance that holds it: its socket, its sends and its downloads. */
export class RunningAccount implements Stoppable {
  readonly #link: Link;
  readonly #outbox: OutboxWorker;
  readonly #media: MediaFetcher;
  readonly #commands: Loop;
  readonly #reporter: Loop;
  readonly #stopListening: () => void;
  readonly #unreported: StateEvent[] = [];
  #state: AccountState = { status: 'stopped' };
  #saved: AccountState | undefined;

  constructor(
    private readonly core: Core,
    private readonly settings: AccountSettings,
  ) {
    const { storage } = core;
    const onError = (error: unknown): void => core.onError(error, `running ${settings.id}`);
    this.#reporter = new Loop(() => this.#report(), onError);
    this.#link = createLink(core, settings, (state) => this.#onState(state));
    this.#outbox = startSending(core, settings, this.#link);
    this.#media = new MediaFetcher(core, settings, this.#link);
    this.#commands = new Loop(
      () => answerCommands(storage, settings.id, (command) => this.#obey(command)),
      onError,
    );
    this.#stopListening = storage.signals.on(`commands:${settings.id}`, this.#commands.wake);
    this.#link.start().catch(onError).finally(this.#commands.wake);
  }

  async stop(graceful: boolean): Promise<void> {
    this.#stopListening();
    // Without the lock, the state is the next holder's to write.
    if (!graceful) void this.#reporter.stop();
    const sending = this.#outbox.stop();
    const background = Promise.all([this.#media.stop(), this.#commands.stop()]);
    if (graceful) await Promise.race([sending, sleep(GRACE_MS, undefined, { ref: false })]);
    await this.#link.stop();
    await Promise.all([sending, background]);
    await this.#reporter.runOnce();
    await this.#reporter.stop();
  }

  #onState(state: AccountState): void {
    this.#unreported.push(...stateEvents(this.#state, state));
    this.#state = state;
    this.#reporter.wake();
    if (state.status === 'connected') this.#outbox.wake();
  }

  async #report(): Promise<void> {
    if (this.#saved !== this.#state) {
      const state = this.#state;
      await this.core.registry.saveState(this.settings.id, state);
      this.#saved = state;
    }
    const events = [...this.#unreported];
    await this.core.recorder.recordState(this.settings, events);
    this.#unreported.splice(0, events.length);
  }

  #obey(command: AccountCommand): Promise<string | void> {
    const link = this.#link;
    if (command.name === 'start') return link.start();
    if (link.type === 'cloud-api') {
      const problem = 'A Cloud API account is not paired with a phone.';
      return Promise.reject(new WakitError('NOT_PAIRING', problem, { kind: 'usage' }));
    }
    if (command.name === 'logout') return link.logout();
    return link.start().then(() => link.requestPairingCode(command.phone));
  }
}

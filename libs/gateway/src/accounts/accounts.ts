import type { AccountState } from '@wakit/contracts';
import { Supervisor } from '@wakit/webhook-hooks';
import type { CloudAccount } from '@wakit/whatsapp-link';
import type { Core } from '../core.js';
import { askHolder } from './commands.js';
import { deleteKeys } from './key-store.js';
import { createLink } from './link.js';
import { RunningAccount } from './running-account.js';
import type { AccountRecord, AccountSettings } from './settings.js';

const QR_WAIT_MS = 20_000;

/** Runs this instance's share of the accounts, and acts on any account wherever it runs. */
export class Accounts {
  readonly #supervisor: Supervisor<RunningAccount>;
  readonly #receivers = new WeakMap<AccountSettings, CloudAccount>();

  constructor(private readonly core: Core) {
    this.#supervisor = new Supervisor(core.storage, {
      kind: 'accounts',
      wanted: () => core.registry.reload(),
      start: (id) => new RunningAccount(core, core.registry.known(id) as AccountSettings),
      onError: core.onError,
    });
  }

  /** How many run on this instance. */
  get held(): number {
    return this.#supervisor.size;
  }

  start(): Promise<void> {
    return this.#supervisor.refresh();
  }

  stop(): Promise<void> {
    return this.#supervisor.stop();
  }

  /** Throws `ACCOUNT_EXISTS` unless told to `replace`. */
  async save(settings: AccountSettings, options?: { replace: boolean }): Promise<void> {
    await this.core.registry.save(settings, options);
    await this.#supervisor.refresh();
  }

  /** Unlinks the device, deletes its login and files, and fails what it had still to send. */
  async remove({ id, type }: AccountSettings): Promise<void> {
    const { storage, registry, webhooks, media, onError } = this.core;
    if (type === 'baileys') {
      await this.logOut(id).catch((error: unknown) => onError(error, `logging ${id} out`));
    }
    await registry.remove(id);
    await this.#supervisor.refresh();
    await webhooks.outbox.abandon(id, 'ACCOUNT_REMOVED', 'The account was removed.');
    await deleteKeys(storage.db, id);
    await media.removeAllOf(id);
  }

  async logOut(id: string): Promise<void> {
    await askHolder(this.core.storage, id, { name: 'logout' });
  }

  /** Starts an account that has stopped: it reconnects, or begins to pair. */
  async connect(id: string): Promise<void> {
    await askHolder(this.core.storage, id, { name: 'start' });
  }

  pairingCode(id: string, phone: string): Promise<string | undefined> {
    return askHolder(this.core.storage, id, { name: 'pairing-code', phone });
  }

  /** The state once it has a QR code, or can be seen not to be about to have one. */
  async awaitQr({ settings, state }: AccountRecord): Promise<AccountState> {
    const { storage, registry } = this.core;
    let latest = state;
    await storage.signals.until(`state:${settings.id}`, QR_WAIT_MS, async () => {
      latest = (await registry.get(settings.id))?.state ?? latest;
      const isStarting = !latest.jid && ['stopped', 'connecting'].includes(latest.status);
      return isStarting ? undefined : latest;
    });
    return latest;
  }

  /** Any instance takes Meta's calls for any account: that needs no lock. */
  receiver(id: string): CloudAccount | undefined {
    const settings = this.core.registry.known(id);
    if (settings?.type !== 'cloud-api') return undefined;
    const link = this.#receivers.get(settings) ?? (createLink(this.core, settings) as CloudAccount);
    this.#receivers.set(settings, link);
    return link;
  }
}

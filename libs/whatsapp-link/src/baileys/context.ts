import type { LiveEvent, SourceRecord } from '@wakit/contracts';
import { type AuthenticationCreds, initAuthCreds, type proto } from '@whiskeysockets/baileys';
import { BoundedMap } from '../bounded-map.js';
import { DEFAULT_MAX_MEDIA_BYTES } from '../media.js';
import { warn } from '../notify.js';
import { keepTrying } from '../retry.js';
import type { BaileysAccountOptions } from './account.js';
import { AddressBook } from './addresses.js';
import { Groups } from './groups.js';
import { KeyStore } from './key-store.js';

/** What a running account keeps from one connection to the next. */
export class Context {
  readonly keys: KeyStore;
  readonly groups: Groups;
  readonly maxMediaBytes: number;
  /** How often each message has been asked for again. Reconnecting must not reset the limit. */
  readonly retryCounts = new BoundedMap<string, unknown>(2000);
  /** What the owner's phone has lately told this device, by message id. */
  readonly instructions = new BoundedMap<string, proto.Message.IProtocolMessage>(100);
  creds: AuthenticationCreds = initAuthCreds();

  constructor(
    readonly options: BaileysAccountOptions,
    readonly stopped: AbortSignal,
  ) {
    this.keys = new KeyStore(options.store, stopped, (error) => this.#storeFailed(error));
    this.groups = new Groups(this.keys);
    this.maxMediaBytes = options.maxMediaBytes ?? DEFAULT_MAX_MEDIA_BYTES;
  }

  /** `creds.registered` stays false after a scan, and `creds.me` is set before a code is typed. */
  get isPaired(): boolean {
    return Boolean(this.creds.account);
  }

  addressBook(addresses: (string | null | undefined)[] = []): Promise<AddressBook> {
    return new AddressBook(this.creds.me ?? { id: '' }).load(this.keys, addresses);
  }

  async storeEvents(events: LiveEvent[]): Promise<void> {
    if (events.length > 0) await this.persist(() => this.options.onEvents(events));
  }

  async storeHistory(records: SourceRecord[]): Promise<void> {
    if (records.length > 0) await this.persist(() => this.options.onHistory?.(records));
  }

  persist(write: () => void | Promise<void>): Promise<void> {
    return keepTrying(write, this.stopped, (error) => this.#storeFailed(error));
  }

  warn(message: string, error?: unknown): void {
    warn(this.options, message, error);
  }

  #storeFailed(error: unknown): void {
    this.warn('Storage failed. Nothing is acknowledged until it works again.', error);
  }
}

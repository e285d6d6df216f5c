import type { Jid } from '@wakit/contracts';
import type { GroupMetadata } from '@whiskeysockets/baileys';
import { BoundedMap } from '../bounded-map.js';
import { within } from '../retry.js';
import type { KeyStore } from './key-store.js';

const GROUPS_KEPT = 256;
/** How long a group's name may hold up its messages. */
const PATIENCE_MS = 5000;
const ASK_AGAIN_MS = 60_000;

/** The members and subjects of groups, asked for once in each connection and after each change. */
export class Groups {
  readonly #known = new BoundedMap<Jid, Promise<GroupMetadata>>(GROUPS_KEPT);
  readonly #failedAt = new BoundedMap<Jid, number>(GROUPS_KEPT);
  #fetch: ((jid: Jid) => Promise<GroupMetadata>) | undefined;

  constructor(private readonly keys: KeyStore) {}

  /** Changes made while there was no connection are unknown, so nothing is carried over. */
  reset(fetch: (jid: Jid) => Promise<GroupMetadata>): void {
    this.#fetch = fetch;
    this.#known.clear();
    this.#failedAt.clear();
  }

  forget(jid: Jid): void {
    this.#known.delete(jid);
    this.#failedAt.delete(jid);
  }

  async metadata(jid: Jid): Promise<GroupMetadata | undefined> {
    const known = this.#known.get(jid);
    if (known || !this.#fetch) return known;
    const asked = this.#fetch(jid);
    this.#known.set(jid, asked);
    try {
      const metadata = await asked;
      this.keys.stage({
        type: 'group-subject',
        id: jid,
        value: JSON.stringify(metadata.subject ?? ''),
      });
      return metadata;
    } catch (error) {
      this.#known.delete(jid);
      throw error;
    }
  }

  async subject(jid: Jid): Promise<string> {
    const subject = (await this.#ifPrompt(jid))?.subject;
    return (
      subject ?? (JSON.parse((await this.keys.readOne('group-subject', jid)) ?? '""') as string)
    );
  }

  /** Its members, or none if the server does not say promptly. */
  async members(jid: Jid): Promise<GroupMetadata['participants']> {
    return (await this.#ifPrompt(jid))?.participants ?? [];
  }

  async isAdmin(jid: Jid, addresses: Jid[]): Promise<boolean> {
    const members = await this.members(jid);
    return members.some(({ id, admin }) => admin && addresses.includes(id));
  }

  async #ifPrompt(jid: Jid): Promise<GroupMetadata | undefined> {
    if (Date.now() - (this.#failedAt.get(jid) ?? 0) < ASK_AGAIN_MS) return undefined;
    const metadata = await within(PATIENCE_MS, this.metadata(jid)).catch(() => undefined);
    if (!metadata) this.#failedAt.set(jid, Date.now());
    return metadata;
  }
}

import { type Jid, jidKind, jidUser, normalizeJid, type Party } from '@wakit/contracts';
import type { KeyStore } from './key-store.js';

type Address = string | null | undefined;

/** Drops the device, also from the address of a business whose device Meta hosts. */
export function personalJid(address: string): Jid {
  return normalizeJid(
    address.replace(/@hosted\.lid$/, '@lid').replace(/@hosted$/, '@s.whatsapp.net'),
  );
}

/** Which LID belongs to which phone number, as far as is known. */
export class AddressBook {
  readonly #numberByLid = new Map<Jid, Jid>();
  readonly #lidByNumber = new Map<Jid, Jid>();
  readonly #owner: Set<Jid>;

  constructor(owner: { id: string; lid?: string }) {
    this.#owner = new Set([personalJid(owner.id), personalJid(owner.lid ?? owner.id)]);
    this.learn(owner.id, owner.lid);
  }

  /** Takes a LID and a number in either order. Anything else is ignored. */
  learn(one: Address, other: Address): void {
    const pair = [one, other].map((address) => personalJid(address ?? ''));
    const lid = pair.find((jid) => jidKind(jid) === 'lid');
    const number = pair.find((jid) => jidKind(jid) === 'person');
    if (!lid || !number) return;
    this.#numberByLid.set(lid, number);
    this.#lidByNumber.set(number, lid);
  }

  /** Learns what Baileys has stored about these addresses. */
  async load(keys: KeyStore, addresses: Address[]): Promise<this> {
    const byId = new Map<string, Jid>();
    for (const jid of addresses.map((address) => personalJid(address ?? ''))) {
      if (jidKind(jid) === 'lid') byId.set(`${jidUser(jid)}_reverse`, jid);
      if (jidKind(jid) === 'person') byId.set(jidUser(jid), jid);
    }
    for (const [id, value] of await keys.read('lid-mapping', [...byId.keys()])) {
      const server = id.endsWith('_reverse') ? 's.whatsapp.net' : 'lid';
      this.learn(byId.get(id), `${JSON.parse(value) as string}@${server}`);
    }
    return this;
  }

  isOwner(address: Address): boolean {
    return this.#owner.has(personalJid(address ?? ''));
  }

  /** The phone number's JID if it is known, else the address itself. */
  resolve(address: string): Jid {
    const jid = personalJid(address);
    return this.#numberByLid.get(jid) ?? jid;
  }

  /** The LID if it is known. It stays the same when the number behind it comes to light. */
  identity(address: string): Jid {
    const jid = personalJid(address);
    return this.#lidByNumber.get(jid) ?? jid;
  }

  party(address: Address): Party {
    if (this.isOwner(address)) return { jid: null, me: true };
    return { jid: address ? this.resolve(address) : null };
  }

  /** Every address by which someone is known. Null stands for the owner. */
  forms(address: Jid | null): Jid[] {
    return address === null
      ? [...this.#owner]
      : [...new Set([this.identity(address), this.resolve(address)])];
  }

  /** The known pairs among these addresses, or all of them. */
  aliases(addresses: Address[] = [...this.#numberByLid.keys()]): { lid: Jid; jid: Jid }[] {
    const lids = new Set(addresses.map((address) => this.identity(address ?? '')));
    return [...lids].flatMap((lid) => {
      const jid = this.#numberByLid.get(lid);
      return jid ? [{ lid, jid }] : [];
    });
  }
}

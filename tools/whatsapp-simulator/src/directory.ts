import { userOf } from './nodes.js';
import { SignalPeer } from './signal-peer.js';

/** Someone with a phone on the network. */
export class Person {
  readonly jid: string;
  #peer: SignalPeer | undefined;
  /** Set to false for a number that has no WhatsApp account. */
  registered = true;

  constructor(
    readonly number: string,
    readonly lid: string,
    public name: string,
  ) {
    this.jid = `${number}@s.whatsapp.net`;
  }

  get peer(): SignalPeer {
    return (this.#peer ??= new SignalPeer(this.lid));
  }
}

export interface Group {
  readonly jid: string;
  subject: string;
  /** The first is its admin. */
  members: Person[];
}

/** Everyone and every group that the server knows. */
export class Directory {
  readonly #people = new Map<string, Person>();
  readonly groups = new Map<string, Group>();

  /** By number, JID or LID. A new number joins the network. */
  person(address: string): Person {
    const user = userOf(address).replace('+', '');
    let person = this.#people.get(user);
    if (!person) {
      person = new Person(user, `${900_000_000_000_000 + this.#people.size}@lid`, `User ${user}`);
      this.#people.set(user, person).set(userOf(person.lid), person);
    }
    return person;
  }

  addGroup(subject: string, members: Person[]): Group {
    const jid = `1203630${String(this.groups.size + 1).padStart(11, '0')}@g.us`;
    const group = { jid, subject, members };
    this.groups.set(jid, group);
    return group;
  }
}

import {
  type BinaryNode,
  getBinaryNodeChild,
  getBinaryNodeChildren,
  type proto,
} from '@whiskeysockets/baileys';
import type { Device } from './device.js';
import type { Directory, Person } from './directory.js';

/** A message from the linked device, as its recipients decrypted it. */
export interface SentMessage {
  id: string;
  /** A group's JID or a phone number's, however the stanza was addressed. */
  to: string;
  text: string | undefined;
  message: proto.IMessage;
  /** The JID of each phone that decrypted it, the owner's included, once for each time. */
  readBy: string[];
  stanza: BinaryNode;
}

function textOf(message: proto.IMessage): string | undefined {
  const media = message.imageMessage ?? message.videoMessage ?? message.documentMessage;
  return message.conversation ?? message.extendedTextMessage?.text ?? media?.caption ?? undefined;
}

/** Each recipient, with the ciphertexts meant for them in the order in which they open them. */
function fanOut(stanza: BinaryNode, directory: Directory): Map<Person, BinaryNode[]> {
  const { to = '', participant } = stanza.attrs;
  const copies = new Map<Person, BinaryNode[]>();
  for (const copy of getBinaryNodeChildren(getBinaryNodeChild(stanza, 'participants'), 'to')) {
    copies.set(directory.person(copy.attrs.jid ?? ''), getBinaryNodeChildren(copy, 'enc'));
  }
  const shared = getBinaryNodeChild(stanza, 'enc');
  if (!shared) return copies;
  const group = participant ? undefined : directory.groups.get(to);
  for (const person of group?.members ?? [directory.person(participant ?? to)]) {
    copies.set(person, [...(copies.get(person) ?? []), shared]);
  }
  return copies;
}

/** Decrypts and keeps what a device sends. */
export class Outbox {
  readonly messages: SentMessage[] = [];
  readonly #byId = new Map<string, SentMessage>();

  constructor(private readonly directory: Directory) {}

  /** Gives the recipients who could not decrypt it. */
  async take(stanza: BinaryNode, device: Device): Promise<Person[]> {
    const failed: Person[] = [];
    for (const [person, ciphertexts] of fanOut(stanza, this.directory)) {
      try {
        let message: proto.IMessage = {};
        for (const enc of ciphertexts) {
          message = await person.peer.decrypt(device.lid, enc, stanza.attrs.to ?? '');
        }
        this.#record(stanza, message).readBy.push(person.jid);
      } catch {
        failed.push(person);
      }
    }
    return failed;
  }

  #record(stanza: BinaryNode, message: proto.IMessage): SentMessage {
    const { id = '', to = '' } = stanza.attrs;
    let sent = this.#byId.get(id);
    if (!sent) {
      const chat = to.endsWith('@g.us') ? to : this.directory.person(to).jid;
      sent = { id, to: chat, text: textOf(message), message, readBy: [], stanza };
      this.#byId.set(id, sent);
      this.messages.push(sent);
    }
    return sent;
  }
}

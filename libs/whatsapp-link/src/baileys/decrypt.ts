import { jidKind } from '@wakit/contracts';
import {
  type BinaryNode,
  decryptMessageNode,
  extractAddressingContext,
  proto,
  type SignalRepositoryWithLIDStore as Repository,
  unpadRandomMax16,
  type WAMessage,
} from '@whiskeysockets/baileys';
import type { Context } from './context.js';
import { baileysLogger } from './quiet.js';
import type { Signal } from './signal.js';

const SILENT = baileysLogger(() => undefined);
const SENDER_ALIASES = ['sender_pn', 'sender_lid', 'participant_pn', 'participant_lid'];

/** The two addresses that the server gives for the other party: a LID and a number. */
function statedAlias(stanza: BinaryNode, author: string, fromMe: boolean): (string | undefined)[] {
  const { recipient, peer_recipient_pn, peer_recipient_lid } = stanza.attrs;
  if (fromMe) return [recipient, peer_recipient_pn ?? peer_recipient_lid];
  return [author, extractAddressingContext(stanza).senderAlt];
}

async function learnAlias(pair: (string | undefined)[], repository: Repository): Promise<void> {
  const lid = pair.find((jid) => jid && jidKind(jid) === 'lid');
  const pn = pair.find((jid) => jid && jidKind(jid) === 'person');
  if (!lid || !pn) return;
  await repository.lidMapping.storeLIDPNMappings([{ lid, pn }]);
  await repository.migrateSession(pn, lid);
}

/**
 * Decrypts a stanza. Call it inside `KeyStore.exclusive`: a ciphertext opens only once, so the
 * result must be written together with the keys' next step.
 */
export async function decryptStanza(
  stanza: BinaryNode,
  signal: Signal,
  { creds }: Context,
): Promise<WAMessage> {
  const { unlocked, failures } = signal;
  const plaintexts: Uint8Array[] = [];
  async function noting(
    ciphertext: Uint8Array,
    decrypting: Promise<Uint8Array>,
  ): Promise<Uint8Array> {
    try {
      plaintexts.unshift(await decrypting);
    } catch (error) {
      failures.set(ciphertext, error as Error);
    }
    return decrypting;
  }
  const repository: Repository = {
    ...unlocked,
    decryptMessage: (options) => noting(options.ciphertext, unlocked.decryptMessage(options)),
    decryptGroupMessage: (options) => noting(options.msg, unlocked.decryptGroupMessage(options)),
  };

  const opening = decryptMessageNode(
    stanza,
    creds.me?.id ?? '',
    creds.me?.lid ?? '',
    repository,
    SILENT,
  );
  const { fullMessage: message, author } = opening;
  const fromMe = Boolean(message.key.fromMe);
  await learnAlias(statedAlias(stanza, author, fromMe), unlocked);
  await opening.decrypt();

  const content = message.message;
  if (!content) return message;
  delete content.senderKeyDistributionMessage;
  // In a group, the message can open even though the sender's key beside it was a repeat.
  if (Object.keys(content).some((field) => field !== 'messageContextInfo'))
    delete message.messageStubType;
  // A copy from the owner's phone has its secret outside the wrapper that Baileys removes.
  if (fromMe && plaintexts[0]) {
    content.messageContextInfo ??= proto.Message.decode(
      unpadRandomMax16(plaintexts[0]),
    ).messageContextInfo;
  }
  return message;
}

/** The stanza with `content` in place of its ciphertexts. Baileys acknowledges it as any other. */
export function asPlaintext(stanza: BinaryNode, content: proto.IMessage): BinaryNode {
  const attrs = Object.entries(stanza.attrs).filter(([name]) => !SENDER_ALIASES.includes(name));
  const plaintext = {
    tag: 'plaintext',
    attrs: {},
    content: proto.Message.encode(content).finish(),
  };
  return { tag: stanza.tag, attrs: Object.fromEntries(attrs), content: [plaintext] };
}

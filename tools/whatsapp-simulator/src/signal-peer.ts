import {
  type BinaryNode,
  Curve,
  DEFAULT_CONNECTION_CONFIG,
  encodeBigEndian,
  encodeWAMessage,
  initAuthCreds,
  KEY_BUNDLE_TYPE,
  proto,
  type SignalKeyStoreWithTransaction,
  type SignalRepository,
  unpadRandomMax16,
  xmppPreKey,
  xmppSignedPreKey,
} from '@whiskeysockets/baileys';
import { type Attributes, node } from './nodes.js';

export type KeyBundle = Parameters<SignalRepository['injectE2ESession']>[0]['session'];

const SILENT = Object.assign(DEFAULT_CONNECTION_CONFIG.logger.child({}), { level: 'silent' });

function memoryKeys(): SignalKeyStoreWithTransaction {
  const values = new Map<string, unknown>();
  return {
    get: (type, ids) =>
      Object.fromEntries(ids.map((id) => [id, values.get(`${type}/${id}`)])) as never,
    set(data) {
      for (const [type, entries] of Object.entries(data)) {
        for (const [id, value] of Object.entries(entries)) values.set(`${type}/${id}`, value);
      }
    },
    isInTransaction: () => false,
    transaction: (work) => work(),
  };
}

/** A phone's end of the Signal protocol. Every address given to it is a LID. */
export class SignalPeer {
  readonly #creds = initAuthCreds();
  readonly #keys = memoryKeys();
  readonly #signal = DEFAULT_CONNECTION_CONFIG.makeSignalRepository(
    { creds: this.#creds, keys: this.#keys },
    SILENT,
  );
  readonly identity = this.#creds.signedIdentityKey;

  constructor(private readonly lid: string) {}

  /** What the server hands to someone who wants to write to this phone. */
  async publishedKeys(): Promise<BinaryNode[]> {
    const id = this.#creds.nextPreKeyId++;
    const preKey = Curve.generateKeyPair();
    await this.#keys.set({ 'pre-key': { [id]: preKey } });
    return [
      node('registration', {}, encodeBigEndian(this.#creds.registrationId)),
      node('type', {}, KEY_BUNDLE_TYPE),
      node('identity', {}, this.identity.public),
      xmppSignedPreKey(this.#creds.signedPreKey),
      xmppPreKey(preKey, id),
    ];
  }

  async hasSession(jid: string): Promise<boolean> {
    return (await this.#signal.validateSession(jid)).exists;
  }

  startSession(jid: string, session: KeyBundle): Promise<void> {
    return this.#signal.injectE2ESession({ jid, session });
  }

  async encrypt(jid: string, message: proto.IMessage, attrs?: Attributes): Promise<BinaryNode> {
    const data = encodeWAMessage(message);
    const { type, ciphertext } = await this.#signal.encryptMessage({ jid, data });
    return node('enc', { v: '2', type, ...attrs }, ciphertext);
  }

  async senderKey(group: string): Promise<proto.IMessage> {
    const key = await this.#signal.getSenderKeyDistributionMessage({ group, meId: this.lid });
    return {
      senderKeyDistributionMessage: { groupId: group, axolotlSenderKeyDistributionMessage: key },
    };
  }

  async encryptForGroup(group: string, message: proto.IMessage): Promise<BinaryNode> {
    const data = encodeWAMessage(message);
    const { ciphertext } = await this.#signal.encryptGroupMessage({ group, meId: this.lid, data });
    return node('enc', { v: '2', type: 'skmsg' }, ciphertext);
  }

  async decrypt(jid: string, enc: BinaryNode, group: string): Promise<proto.IMessage> {
    const ciphertext = enc.content as Uint8Array;
    const type = enc.attrs.type as 'msg' | 'pkmsg' | 'skmsg';
    const padded = await (type === 'skmsg'
      ? this.#signal.decryptGroupMessage({ group, authorJid: jid, msg: ciphertext })
      : this.#signal.decryptMessage({ jid, type, ciphertext }));
    const message = proto.Message.decode(unpadRandomMax16(padded));
    const item = message.senderKeyDistributionMessage;
    if (item) await this.#signal.processSenderKeyDistributionMessage({ authorJid: jid, item });
    return message.deviceSentMessage?.message ?? message;
  }
}

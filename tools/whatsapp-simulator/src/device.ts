import {
  type BinaryNode,
  generateSignalPubKey,
  getBinaryNodeChild,
  getBinaryNodeChildren,
  type proto,
} from '@whiskeysockets/baileys';
import type { Person } from './directory.js';
import { requiredBytes, userOf } from './nodes.js';
import type { KeyBundle } from './signal-peer.js';

type Registration = proto.ClientPayload.IDevicePairingRegistrationData;

const toInteger = (bytes: Uint8Array): number => Buffer.from(bytes).readUIntBE(0, bytes.length);

/** A linked device, as the server knows it. */
export class Device {
  readonly jid: string;
  readonly lid: string;
  readonly identityKey: Uint8Array;
  readonly #bundle: KeyBundle;
  readonly #preKeys: BinaryNode[] = [];

  constructor(
    owner: Person,
    readonly id: number,
    readonly noiseKey: Buffer,
    registration: Registration,
  ) {
    const keys = registration as Record<keyof Registration, Uint8Array>;
    this.jid = `${owner.number}:${id}@s.whatsapp.net`;
    this.lid = `${userOf(owner.lid)}:${id}@lid`;
    this.identityKey = keys.eIdent;
    this.#bundle = {
      registrationId: toInteger(keys.eRegid),
      identityKey: generateSignalPubKey(keys.eIdent),
      signedPreKey: {
        keyId: toInteger(keys.eSkeyId),
        publicKey: generateSignalPubKey(keys.eSkeyVal),
        signature: keys.eSkeySig,
      },
    };
  }

  get preKeyCount(): number {
    return this.#preKeys.length;
  }

  addPreKeys(upload: BinaryNode): void {
    this.#preKeys.push(...getBinaryNodeChildren(getBinaryNodeChild(upload, 'list'), 'key'));
  }

  /** The keys with which to start a session. Each one-time key is given out once. */
  takeBundle(): KeyBundle {
    const key = this.#preKeys.shift();
    const preKey = key && {
      keyId: toInteger(requiredBytes(key, 'id')),
      publicKey: generateSignalPubKey(requiredBytes(key, 'value')),
    };
    return { ...this.#bundle, preKey };
  }
}

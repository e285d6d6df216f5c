import { createHash, hkdfSync } from 'node:crypto';
import {
  aesDecryptGCM,
  aesEncryptGCM,
  Curve,
  type KeyPair,
  NOISE_MODE,
  NOISE_WA_HEADER,
  proto,
} from '@whiskeysockets/baileys';

const NOTHING = Buffer.alloc(0);

/** AES-GCM with a counter for its IV. */
export class CounterCipher {
  #counter = 0;

  constructor(private readonly key: Uint8Array) {}

  encrypt(plaintext: Uint8Array, associated: Uint8Array = NOTHING): Buffer {
    return aesEncryptGCM(plaintext, this.key, this.#nextIv(), associated);
  }

  decrypt(ciphertext: Uint8Array, associated: Uint8Array = NOTHING): Buffer {
    return aesDecryptGCM(ciphertext, this.key, this.#nextIv(), associated);
  }

  #nextIv(): Buffer {
    const iv = Buffer.alloc(12);
    iv.writeUInt32BE(this.#counter++, 8);
    return iv;
  }
}

export interface ServerIdentity {
  rootKey: Uint8Array;
  staticKey: KeyPair;
  certificateChain: Uint8Array;
}

function certify(subject: KeyPair, issuer: KeyPair, issuerSerial: number): object {
  const details = proto.CertChain.NoiseCertificate.Details.encode({
    serial: issuerSerial + 1,
    issuerSerial,
    key: subject.public,
  }).finish();
  return { details, signature: Curve.sign(issuer.private, details) };
}

export function createServerIdentity(): ServerIdentity {
  const root = Curve.generateKeyPair();
  const intermediate = Curve.generateKeyPair();
  const staticKey = Curve.generateKeyPair();
  const certificateChain = proto.CertChain.encode({
    intermediate: certify(intermediate, root, 0),
    leaf: certify(staticKey, intermediate, 1),
  }).finish();
  return { rootKey: root.public, staticKey, certificateChain };
}

export interface Transport {
  payload: proto.ClientPayload;
  clientKey: Buffer;
  incoming: CounterCipher;
  outgoing: CounterCipher;
}

/** The responder's side of Noise XX. */
export class Handshake {
  #hash: Uint8Array = Buffer.from(NOISE_MODE);
  #salt = this.#hash;
  #cipher = new CounterCipher(this.#hash);
  readonly #ephemeral = Curve.generateKeyPair();

  constructor(private readonly identity: ServerIdentity) {}

  answerHello(clientEphemeral: Uint8Array): Uint8Array {
    const { staticKey, certificateChain } = this.identity;
    for (const part of [NOISE_WA_HEADER, clientEphemeral, this.#ephemeral.public]) {
      this.#mixHash(part);
    }
    this.#mixKey(this.#ephemeral, clientEphemeral);
    const sealedKey = this.#seal(staticKey.public);
    this.#mixKey(staticKey, clientEphemeral);
    const payload = this.#seal(certificateChain);
    return proto.HandshakeMessage.encode({
      serverHello: { ephemeral: this.#ephemeral.public, static: sealedKey, payload },
    }).finish();
  }

  finish(sealedKey: Uint8Array, sealedPayload: Uint8Array): Transport {
    const clientKey = this.#open(sealedKey);
    this.#mixKey(this.#ephemeral, clientKey);
    const payload = proto.ClientPayload.decode(this.#open(sealedPayload));
    const [read, write] = this.#derive(NOTHING);
    return {
      payload,
      clientKey,
      incoming: new CounterCipher(read),
      outgoing: new CounterCipher(write),
    };
  }

  #seal(plaintext: Uint8Array): Buffer {
    const ciphertext = this.#cipher.encrypt(plaintext, this.#hash);
    this.#mixHash(ciphertext);
    return ciphertext;
  }

  #open(ciphertext: Uint8Array): Buffer {
    const plaintext = this.#cipher.decrypt(ciphertext, this.#hash);
    this.#mixHash(ciphertext);
    return plaintext;
  }

  #mixHash(data: Uint8Array): void {
    this.#hash = createHash('sha256').update(this.#hash).update(data).digest();
  }

  #mixKey(ours: KeyPair, theirs: Uint8Array): void {
    const [salt, key] = this.#derive(Curve.sharedKey(ours.private, theirs));
    this.#salt = salt;
    this.#cipher = new CounterCipher(key);
  }

  #derive(secret: Uint8Array): [Buffer, Buffer] {
    const bytes = Buffer.from(hkdfSync('sha256', secret, this.#salt, '', 64));
    return [bytes.subarray(0, 32), bytes.subarray(32)];
  }
}

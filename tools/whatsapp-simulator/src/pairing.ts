import { createHmac, hkdfSync, randomBytes } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import {
  aesDecryptCTR,
  aesDecryptGCM,
  aesEncryptCTR,
  type BinaryNode,
  Curve,
  derivePairingCodeKey,
  getBinaryNodeChild,
  proto,
  WA_ADV_ACCOUNT_SIG_PREFIX,
} from '@whiskeysockets/baileys';
import { Device } from './device.js';
import type { Person } from './directory.js';
import type { Link } from './link.js';
import { newStanzaId, node, requiredBytes, SERVER, unixSeconds, userOf } from './nodes.js';

const CODE_TAG = 'link_code_companion_reg';

const derive = (secret: Uint8Array, salt: Uint8Array | string, info: string): Buffer =>
  Buffer.from(hkdfSync('sha256', secret, salt, info, 32));

/** A client that is waiting to be linked to a phone. */
export class Pairing {
  readonly refs: string[];
  /** The number for which it asked for a pairing code. */
  number: string | undefined;
  #codeHello: BinaryNode | undefined;
  readonly #steps = new EventEmitter();
  readonly #gone = new AbortController();

  constructor(
    private readonly link: Link,
    qrCodes: number,
  ) {
    this.refs = Array.from({ length: qrCodes }, () => `2@${newStanzaId()}`);
  }

  /** Runs until the client leaves. */
  async serve(): Promise<void> {
    const refs = this.refs.map((ref) => node('ref', {}, Buffer.from(ref)));
    this.#request(node('pair-device', {}, refs));
    for await (const stanza of this.link.stanzas()) {
      const step = getBinaryNodeChild(stanza, CODE_TAG);
      if (step?.attrs.stage === 'companion_hello') {
        this.number = userOf(step.attrs.jid);
        this.#codeHello = step;
      } else if (step) this.#steps.emit('finish', step);
      if (getBinaryNodeChild(stanza, 'pair-device-sign')) this.#steps.emit('signed');
      if (stanza.tag === 'iq' && stanza.attrs.type !== 'result') this.link.answer(stanza);
    }
    this.#gone.abort(new Error('The client left before the pairing was done.'));
  }

  /** Plays the phone's half of the code exchange. Gives the secret that a QR code would carry. */
  async exchangeCode(owner: Person, code: string): Promise<Buffer> {
    const hello = requiredBytes(
      this.#codeHello,
      'link_code_pairing_wrapped_companion_ephemeral_pub',
    );
    const helloKey = await derivePairingCodeKey(code, hello.subarray(0, 32));
    const theirEphemeral = aesDecryptCTR(hello.subarray(48), helloKey, hello.subarray(32, 48));

    const ephemeral = Curve.generateKeyPair();
    const [salt, iv] = [randomBytes(32), randomBytes(16)];
    const wrapped = aesEncryptCTR(ephemeral.public, await derivePairingCodeKey(code, salt), iv);
    const { identity } = owner.peer;
    this.link.send(
      node('notification', { from: SERVER, type: CODE_TAG, id: newStanzaId(), t: unixSeconds() }, [
        node(CODE_TAG, { stage: 'primary_hello' }, [
          node('link_code_pairing_ref', {}, Buffer.from(newStanzaId())),
          node('primary_identity_pub', {}, identity.public),
          node(
            'link_code_pairing_wrapped_primary_ephemeral_pub',
            {},
            Buffer.concat([salt, iv, wrapped]),
          ),
        ]),
      ]),
    );

    const finish = await this.#step('finish');
    const bundle = requiredBytes(finish, 'link_code_pairing_wrapped_key_bundle');
    const shared = Curve.sharedKey(ephemeral.private, theirEphemeral);
    const key = derive(
      shared,
      bundle.subarray(0, 32),
      'link_code_pairing_key_bundle_encryption_key',
    );
    // A wrong code fails here.
    const opened = aesDecryptGCM(
      bundle.subarray(44),
      key,
      bundle.subarray(32, 44),
      Buffer.alloc(0),
    );
    const identities = Curve.sharedKey(identity.private, opened.subarray(0, 32));
    return derive(Buffer.concat([shared, identities, opened.subarray(64)]), '', 'adv_secret');
  }

  /** Vouches for the client as the owner's device `id`. */
  async vouch(owner: Person, id: number, advSecret: Buffer): Promise<Device> {
    const { clientKey, payload } = this.link;
    const device = new Device(owner, id, clientKey, payload.devicePairingData ?? {});
    const { identity } = owner.peer;
    const details = proto.ADVDeviceIdentity.encode({
      rawId: id,
      keyIndex: id,
      timestamp: Number(unixSeconds()),
    }).finish();
    const statement = Buffer.concat([WA_ADV_ACCOUNT_SIG_PREFIX, details, device.identityKey]);
    const signed = proto.ADVSignedDeviceIdentity.encode({
      details,
      accountSignatureKey: identity.public,
      accountSignature: Curve.sign(identity.private, statement),
    }).finish();
    const hmac = createHmac('sha256', advSecret).update(signed).digest();
    const sealed = proto.ADVSignedDeviceIdentityHMAC.encode({ details: signed, hmac }).finish();
    this.#request(
      node('pair-success', {}, [
        node('device', { jid: device.jid, lid: device.lid }),
        node('platform', { name: 'android' }),
        node('device-identity', {}, sealed),
      ]),
    );
    await this.#step('signed');
    this.link.end(515);
    return device;
  }

  #request(content: BinaryNode): void {
    this.link.send(node('iq', { from: SERVER, type: 'set', id: newStanzaId() }, [content]));
  }

  async #step(name: string): Promise<BinaryNode | undefined> {
    const [step] = (await once(this.#steps, name, { signal: this.#gone.signal })) as BinaryNode[];
    return step;
  }
}

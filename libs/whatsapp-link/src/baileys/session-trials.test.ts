import { Curve, generateSignalPubKey, initAuthCreds } from '@whiskeysockets/baileys';
import { expect, it } from 'vitest';
import { createMemoryStore } from '../index.js';
import { stageKeys } from './auth-state.js';
import { KeyStore } from './key-store.js';
import { baileysLogger, silenceLibsignal } from './quiet.js';
import { createSignal } from './signal.js';

silenceLibsignal();

function party(jid) {
  const creds = initAuthCreds();
  const keys = new KeyStore(createMemoryStore(), new AbortController().signal, () => undefined);
  const logger = baileysLogger(() => undefined);
  const { unlocked } = createSignal(keys, creds, logger, undefined);
  return {
    jid,
    bundle() {
      const keyId = creds.nextPreKeyId++;
      const preKey = Curve.generateKeyPair();
      stageKeys(keys, { 'pre-key': { [keyId]: preKey } });
      const { keyPair, ...signed } = creds.signedPreKey;
      return {
        registrationId: creds.registrationId,
        identityKey: generateSignalPubKey(creds.signedIdentityKey.public),
        signedPreKey: { ...signed, publicKey: generateSignalPubKey(keyPair.public) },
        preKey: { keyId, publicKey: generateSignalPubKey(preKey.public) },
      };
    },
    startSession: (other) => unlocked.injectE2ESession({ jid: other.jid, session: other.bundle() }),
    write: async (other, text) => ({
      jid,
      ...(await unlocked.encryptMessage({ jid: other.jid, data: Buffer.from(text) })),
    }),
    read: async (letter) => Buffer.from(await unlocked.decryptMessage(letter)).toString(),
  };
}

it('keeps a new session usable when a message of the old one crosses it', async () => {
  const [device, alice] = [party('1@lid'), party('2@lid')];
  await device.startSession(alice);
  await alice.read(await device.write(alice, 'Hello'));
  const crossing = [await alice.write(device, 'One'), await alice.write(device, 'Two')];

  await device.startSession(alice);
  const reply = await device.write(alice, 'Reply');
  expect(await device.read(crossing[0])).toBe('One');
  expect(await alice.read(reply)).toBe('Reply');

  expect(await device.read(await alice.write(device, 'Three'))).toBe('Three');
  expect(await device.read(crossing[1])).toBe('Two');
  expect(await alice.read(await device.write(alice, 'Again'))).toBe('Again');
  expect(await device.read(await alice.write(device, 'Four'))).toBe('Four');
  await expect(device.read(crossing[0])).rejects.toThrow();
});

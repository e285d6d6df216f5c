import {
  type AuthenticationCreds,
  DEFAULT_CONNECTION_CONFIG,
  type SignalRepositoryWithLIDStore as Repository,
  type SocketConfig,
} from '@whiskeysockets/baileys';
import { signalKeys, stageKeys } from './auth-state.js';
import type { KeyStore } from './key-store.js';
import { undoFailedTrials } from './session-trials.js';

type FactoryArguments = Parameters<SocketConfig['makeSignalRepository']>;

export interface Signal {
  /** Stages its changes and takes no lock. For use inside `KeyStore.exclusive`. */
  unlocked: Repository;
  /** What the socket gets. It cannot decrypt, so it can never acknowledge a message by itself. */
  forSocket: Repository;
  /** Why a ciphertext could not be decrypted. The socket is told the same, and asks for another. */
  failures: WeakMap<Uint8Array, Error>;
}

/**
 * Baileys' transactions lock a send and a receive under different names, so each can overwrite the
 * other's step of a session. Here one lock covers the account, and a step is durable before its
 * ciphertext leaves.
 */
export function createSignal(
  keys: KeyStore,
  creds: AuthenticationCreds,
  logger: FactoryArguments[1],
  lookUpLids: FactoryArguments[2],
): Signal {
  const unlocked = DEFAULT_CONNECTION_CONFIG.makeSignalRepository(
    {
      creds,
      keys: {
        ...signalKeys(keys),
        async set(data) {
          if (data.session) await undoFailedTrials(keys, data);
          stageKeys(keys, data);
        },
        isInTransaction: () => false,
        transaction: <T>(work: () => Promise<T>) => work(),
      },
    },
    logger,
    lookUpLids,
  );
  const failures = new WeakMap<Uint8Array, Error>();
  const refuse = (ciphertext: Uint8Array): Promise<never> =>
    Promise.reject(failures.get(ciphertext) ?? new Error('Not decrypted'));

  async function durably<T>(work: () => Promise<T>): Promise<T> {
    const result = await keys.exclusive(work);
    await keys.commit();
    return result;
  }

  const forSocket: Repository = {
    ...unlocked,
    decryptMessage: ({ ciphertext }) => refuse(ciphertext),
    decryptGroupMessage: ({ msg }) => refuse(msg),
    encryptMessage: (options) => durably(() => unlocked.encryptMessage(options)),
    encryptGroupMessage: (options) => durably(() => unlocked.encryptGroupMessage(options)),
    deleteSession: (jids) => durably(() => unlocked.deleteSession(jids)),
    injectE2ESession: (options) => keys.exclusive(() => unlocked.injectE2ESession(options)),
    migrateSession: (from, to) => keys.exclusive(() => unlocked.migrateSession(from, to)),
  };
  return { unlocked, forSocket, failures };
}

import {
  type AuthenticationCreds,
  BufferJSON,
  proto,
  type SignalDataSet,
  type SignalKeyStore,
} from '@whiskeysockets/baileys';
import { LinkError } from '../errors.js';
import type { KeyStore } from './key-store.js';

/** The version of everything that this driver keeps in a store. */
const FORMAT = 1;

export const serialize = (value: unknown): string => JSON.stringify(value, BufferJSON.replacer);

export function deserialize<T>(text: string, what: string): T {
  try {
    return JSON.parse(text, BufferJSON.reviver) as T;
  } catch {
    // The parser's message would quote the key.
    throw new LinkError('STORE_DAMAGED', `The stored ${what} cannot be read.`);
  }
}

/** Undefined only if there is no login. A damaged one throws, so that it is never overwritten. */
export async function loadLogin(keys: KeyStore): Promise<AuthenticationCreds | undefined> {
  const text = await keys.readOne('login', 'creds');
  if (text === undefined) return undefined;
  const login = deserialize<{ format?: number; creds?: AuthenticationCreds } | null>(text, 'login');
  if (Number(login?.format) > FORMAT) {
    const message = `The stored login has format ${login?.format}; this version reads ${FORMAT}.`;
    throw new LinkError('STORE_TOO_NEW', message);
  }
  if (!login?.creds?.account || !login.creds.me) {
    throw new LinkError('STORE_DAMAGED', 'The stored login is incomplete.');
  }
  return login.creds;
}

/** Only a finished pairing is kept: an abandoned one would make the next socket try to log in. */
export function stageLogin(keys: KeyStore, creds: AuthenticationCreds): void {
  if (!creds.account) return;
  keys.stage({ type: 'login', id: 'creds', value: serialize({ format: FORMAT, creds }) });
}

export function stageKeys(keys: KeyStore, data: SignalDataSet): void {
  for (const [type, values] of Object.entries(data)) {
    for (const [id, value] of Object.entries(values)) {
      keys.stage({
        type,
        id,
        value: value === null || value === undefined ? null : serialize(value),
      });
    }
  }
}

/** The store in the shape that Baileys asks for. */
export function signalKeys(keys: KeyStore): SignalKeyStore {
  return {
    async get(type, ids) {
      const found: Record<string, unknown> = {};
      for (const [id, text] of await keys.read(type, ids)) {
        const value = deserialize<object>(text, type);
        found[id] =
          type === 'app-state-sync-key'
            ? proto.Message.AppStateSyncKeyData.fromObject(value)
            : value;
      }
      return found as never;
    },
    set(data) {
      stageKeys(keys, data);
      return keys.commit();
    },
  };
}

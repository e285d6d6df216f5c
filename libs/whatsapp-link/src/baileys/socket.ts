import { Agent } from 'node:https';
import {
  type CacheStore,
  makeWASocket,
  WA_CERT_DETAILS,
  type WASocket,
} from '@whiskeysockets/baileys';
import { signalKeys } from './auth-state.js';
import type { Context } from './context.js';
import { baileysLogger, silenceLibsignal } from './quiet.js';
import { messageForRetry } from './sent-messages.js';
import { createSignal, type Signal } from './signal.js';

/** Makes each `fetch` by Baileys fail, so that with another endpoint none can reach WhatsApp. */
const NO_FETCHING = {
  dispatcher: {
    dispatch(): never {
      throw new Error('Baileys may not fetch while another endpoint is set.');
    },
  },
} as unknown as RequestInit;

function asCache(values: Map<string, unknown>): CacheStore {
  return {
    get: <T>(key: string) => values.get(key) as T | undefined,
    set: (key, value) => void values.set(key, value),
    del: (key) => void values.delete(key),
    flushAll: () => values.clear(),
  };
}

/** Opens a Baileys socket, which connects at once. */
export function openSocket(context: Context): { socket: WASocket; signal: Signal } {
  const { creds, keys, groups, options } = context;
  const { endpoint, version, qrTimeoutMs, onHistory } = options;
  silenceLibsignal();
  if (endpoint) WA_CERT_DETAILS.PUBLIC_KEY = Buffer.from(endpoint.rootKey, 'hex');
  let signal!: Signal;
  const socket = makeWASocket({
    ...(version && { version }),
    ...(endpoint && {
      waWebSocketUrl: endpoint.socketUrl,
      fetchAgent: new Agent({ ca: endpoint.ca }),
      options: NO_FETCHING,
    }),
    auth: { creds, keys: signalKeys(keys) },
    logger: baileysLogger((message) => {
      if (socket.ws.isOpen) context.warn(message);
    }),
    makeSignalRepository(_auth, logger, lookUpLids) {
      signal = createSignal(keys, creds, logger, lookUpLids);
      return signal.forSocket;
    },
    // The key store does its own retrying.
    transactionOpts: { maxCommitRetries: 1, delayBetweenTriesMs: 0 },
    // Being online would mute the phone's notifications.
    markOnlineOnConnect: false,
    emitOwnEvents: false,
    syncFullHistory: onHistory !== undefined,
    // Even unwanted history carries LID mappings and tokens.
    shouldSyncHistoryMessage: () => true,
    qrTimeout: qrTimeoutMs,
    msgRetryCounterCache: asCache(context.retryCounts),
    cachedGroupMetadata: (jid) => groups.metadata(jid),
    getMessage: (key) => messageForRetry(context, key),
  });
  groups.reset(socket.groupMetadata);
  return { socket, signal };
}

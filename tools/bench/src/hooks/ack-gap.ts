import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { tempFolder, waitFor } from '@wakit/test-support';
import { createBaileysAccount, createMemoryStore } from '@wakit/whatsapp-link';
import type { Phone, WhatsAppSimulator } from '@wakit/whatsapp-simulator';
import {
  type AuthenticationState,
  DEFAULT_CONNECTION_CONFIG,
  makeWASocket,
  useMultiFileAuthState,
  WA_CERT_DETAILS,
  type WASocket,
} from '@whiskeysockets/baileys';
import { TEXT } from './traffic.js';

const MESSAGES = 200;

/** A paired client. It hands each message's id to `store`. */
export type Client = (
  sim: WhatsAppSimulator,
  phone: Phone,
  store: (ids: string[]) => Promise<void>,
) => Promise<{ connect(): Promise<void>; disconnect(): Promise<void> }>;

export const wakitClient: Client = async (sim, phone, store) => {
  const account = createBaileysAccount({
    endpoint: sim.endpoint,
    store: createMemoryStore(),
    onEvents: (events) => store(events.map(({ key_id }) => key_id)),
  });
  await account.start();
  await phone.scan(await waitFor('a QR code', () => account.state.qr));
  await waitFor('the login', () => account.state.status === 'connected');
  return { connect: () => account.start(), disconnect: () => account.stop() };
};

function openPlainSocket(sim: WhatsAppSimulator, auth: AuthenticationState): WASocket {
  WA_CERT_DETAILS.PUBLIC_KEY = Buffer.from(sim.endpoint.rootKey, 'hex');
  const logger = Object.assign(DEFAULT_CONNECTION_CONFIG.logger.child({}), { level: 'silent' });
  return makeWASocket({
    waWebSocketUrl: sim.endpoint.socketUrl,
    auth,
    logger,
    fireInitQueries: false,
    shouldSyncHistoryMessage: () => false,
  });
}

/** Baileys as its own guide shows it: a listener on `messages.upsert`. */
export const plainClient: Client = async (sim, phone, store) => {
  const { state } = await useMultiFileAuthState(tempFolder());
  let socket: WASocket;
  let latest: { qr?: string; connection?: string };
  async function connect(): Promise<void> {
    latest = {};
    socket = openPlainSocket(sim, state);
    socket.ev.on('connection.update', (update) => Object.assign(latest, update));
    socket.ev.on('messages.upsert', ({ messages }) => {
      void store(messages.map(({ key }) => key.id ?? ''));
    });
  }
  await connect();
  await phone.scan(await waitFor('a QR code', () => latest.qr));
  await waitFor('the restart', () => latest.connection === 'close');
  await connect();
  await waitFor('the login', () => latest.connection === 'open');
  return { connect, disconnect: () => socket.end(undefined) };
};

/**
 * For each message, the milliseconds in which a crash would lose it: from the server's seeing its
 * acknowledgement until it is flushed to a file. Half come live, and half from an offline queue.
 */
export async function measureGaps(
  sim: WhatsAppSimulator,
  phone: Phone,
  startClient: Client,
): Promise<number[]> {
  const file = await open(join(tempFolder(), 'messages'), 'a');
  const [storedAt, acknowledgedAt] = [new Map<string, number>(), new Map<string, number>()];
  phone.onAcknowledged((id) => acknowledgedAt.set(id, performance.now()));
  const client = await startClient(sim, phone, async (ids) => {
    await file.write(`${ids.join('\n')}\n`);
    await file.sync();
    for (const id of ids) storedAt.set(id, performance.now());
  });
  const sender = sim.contact('27830000002');
  const ids: string[] = [];
  const settled = (): Promise<boolean> =>
    waitFor('the messages', () => ids.every((id) => storedAt.has(id) && acknowledgedAt.has(id)));

  while (ids.length < MESSAGES / 2) {
    ids.push(await phone.receive(sender, TEXT));
    await settled();
  }
  await client.disconnect();
  while (ids.length < MESSAGES) ids.push(await phone.receive(sender, TEXT));
  await client.connect();
  await settled();
  await client.disconnect();
  await file.close();
  return ids.map((id) => Math.max((storedAt.get(id) ?? 0) - (acknowledgedAt.get(id) ?? 0), 0));
}

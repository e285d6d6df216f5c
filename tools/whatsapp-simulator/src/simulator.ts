import { createServer } from 'node:http';
import { toNumber } from '@whiskeysockets/baileys';
import { type WebSocket, WebSocketServer } from 'ws';
import { ServerAccount } from './account.js';
import { Directory, type Group, type Person } from './directory.js';
import { Link } from './link.js';
import { listenOnLoopback, shutDown } from './listen.js';
import { MediaServer } from './media-server.js';
import { createServerIdentity } from './noise.js';
import { Pairing } from './pairing.js';
import { Phone } from './phone.js';

export interface WhatsAppSimulator {
  /** The `endpoint` option of an account in this process. */
  endpoint: { socketUrl: string; rootKey: string; mediaHosts: string[]; ca: string };
  /** Points every account of another process here. */
  env: { WAKIT_WHATSAPP_ENDPOINT: string };
  media: MediaServer;
  /** The phone with this number, to which a device can be linked. */
  phone(number: string): Phone;
  contact(number: string, name?: string): Person;
  /** The first member is its admin. */
  group(subject: string, members: (Person | Phone)[]): Group;
  close(): Promise<void>;
}

let hushed = false;

/** The simulated phones' libsignal would fill a test's output with its sessions. */
function hushSessions(): void {
  if (hushed) return;
  hushed = true;
  for (const level of ['info', 'warn'] as const) {
    const print = console[level].bind(console);
    console[level] = (...args: unknown[]) => {
      if (!/^(Closing|Removing old)\b.* session/.test(String(args[0]))) print(...args);
    };
  }
}

/** Starts WhatsApp's socket server and media host on loopback. A pairing offers `qrCodes` codes. */
export async function startWhatsAppSimulator({ qrCodes = 6 } = {}): Promise<WhatsAppSimulator> {
  hushSessions();
  const identity = createServerIdentity();
  const directory = new Directory();
  const media = new MediaServer();
  const pairings = new Set<Pairing>();
  const accounts = new Map<string, { account: ServerAccount; phone: Phone }>();

  function accountOf(number: string): { account: ServerAccount; phone: Phone } {
    const owner = directory.person(number);
    let entry = accounts.get(owner.number);
    if (!entry) {
      const account = new ServerAccount(owner, directory, media);
      entry = { account, phone: new Phone(account, pairings, media) };
      accounts.set(owner.number, entry);
    }
    return entry;
  }

  async function serve(socket: WebSocket): Promise<void> {
    const link = await Link.accept(socket, identity);
    if (!link) return;
    const { devicePairingData, username } = link.payload;
    if (!devicePairingData) return accountOf(String(toNumber(username))).account.serve(link);
    const pairing = new Pairing(link, qrCodes);
    pairings.add(pairing);
    await pairing.serve().finally(() => pairings.delete(pairing));
  }

  const server = createServer();
  const sockets = new WebSocketServer({ server }).on('connection', (socket) => {
    serve(socket).catch((error: unknown) => {
      console.error('The simulator dropped a connection:', error);
      socket.terminate();
    });
  });
  await media.start();
  const socketUrl = `ws://${await listenOnLoopback(server)}/ws/chat`;
  const rootKey = Buffer.from(identity.rootKey).toString('hex');
  const { host, ca } = media;

  return {
    endpoint: { socketUrl, rootKey, mediaHosts: [host], ca },
    env: {
      WAKIT_WHATSAPP_ENDPOINT: JSON.stringify({
        socket_url: socketUrl,
        root_key: rootKey,
        media_hosts: [host],
        ca,
      }),
    },
    media,
    phone: (number) => accountOf(number).phone,
    contact(number, name) {
      const person = directory.person(number);
      if (name) person.name = name;
      return person;
    },
    group(subject, members) {
      const people = members.map(({ jid }) => directory.person(jid));
      return directory.addGroup(subject, people);
    },
    async close() {
      for (const socket of sockets.clients) socket.terminate();
      await Promise.all([shutDown(server), media.close()]);
    },
  };
}

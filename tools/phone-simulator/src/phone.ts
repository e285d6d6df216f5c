import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { serveDaemon } from './daemon.js';
import { FileSystem } from './file-system.js';
import type { PhoneOptions, PhoneState } from './state.js';

/** Where Android 11 and later keep WhatsApp's shared files, for the phone's owner. */
export const WHATSAPP_FOLDER = '/storage/emulated/0/Android/media/com.whatsapp/WhatsApp';

export interface Phone extends PhoneState {
  /** Its loopback address, which is also ADB's name for it. */
  readonly serial: string;
  /** Drops the connection at once, and refuses new ones. */
  unplug(): void;
  plugIn(): void;
  stop(): Promise<void>;
}

function stockFiles(): FileSystem {
  const files = new FileSystem();
  files.write('/proc/meminfo', 'MemTotal:        7756000 kB\nMemAvailable:    3000000 kB\n');
  files.mkdir('/storage/emulated/0/Download');
  files.mkdir('/data/user/0/com.whatsapp');
  files.deny('/data/user');
  return files;
}

/** A phone that listens on a free loopback port, as one does after `adb tcpip`. */
export async function startPhone(options: PhoneOptions = {}): Promise<Phone> {
  const sockets = new Set<Socket>();
  let plugged = true;
  const server = createServer((socket) => {
    if (!plugged) return void socket.destroy();
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    serveDaemon(phone, socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const phone: Phone = {
    serial: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    options,
    files: stockFiles(),
    commands: [],
    pulled: [],
    pushed: [],
    unplug() {
      plugged = false;
      for (const socket of sockets) socket.destroy();
    },
    plugIn() {
      plugged = true;
    },
    async stop() {
      phone.unplug();
      await once(server.close(), 'close');
    },
  };
  return phone;
}

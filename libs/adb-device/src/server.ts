import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { errorCode, errorMessage, WakitError } from '@wakit/contracts';
import { type AdbDevice, openDevice } from './device.js';
import { chooseDevice, type ListedDevice, parseDeviceList } from './device-list.js';
import { DeviceError } from './errors.js';
import { findAdb, type FindAdbOptions } from './setup/find-adb.js';
import { askServer, type ServerAddress } from './wire/connection.js';

const DEFAULT_PORT = 5037;
const LOOPBACK = '127.0.0.1';
const HOST_AND_PORT = /^(\[[0-9a-f:.%\w]+\]|[\w.-]{1,253})(:\d{1,5})?$/i;

export interface AdbOptions extends FindAdbOptions {
  /** Default: ADB_SERVER_SOCKET or ANDROID_ADB_SERVER_PORT, as for adb itself, else 5037. */
  port?: number;
}

export interface AdbServer {
  /** Every device that the server knows, in any state. */
  devices(): Promise<ListedDevice[]>;
  /** The phone with this serial, or the only one. Throws, with the remedy, if it is not ready. */
  open(serial?: string): Promise<AdbDevice>;
  /** Connects to `HOST[:PORT]` over Wi-Fi, and gives the serial under which it is listed. */
  connect(address: string): Promise<string>;
  disconnect(address: string): Promise<void>;
  /** Pairs with the address and six digits that Android 11 and later show. Needs adb 30. */
  pair(address: string, code: string): Promise<void>;
}

function invalid(message: string, remedy: string): WakitError {
  return new WakitError('INVALID_ADDRESS', message, { kind: 'usage', remedy });
}

export function serverAddress({ port, env = process.env }: AdbOptions): ServerAddress {
  if (port !== undefined) return { host: LOOPBACK, port };
  const setting = (env.ADB_SERVER_SOCKET || env.ANDROID_ADB_SERVER_PORT || '').trim();
  if (!setting) return { host: LOOPBACK, port: DEFAULT_PORT };
  const [, host = LOOPBACK, digits] = /^(?:tcp:(?:\[?(.+?)\]?:)?)?(\d+)$/.exec(setting) ?? [];
  if (!(Number(digits) >= 1 && Number(digits) <= 65535)) {
    throw invalid(
      `"${setting}" is not an address for the ADB server.`,
      'Set ANDROID_ADB_SERVER_PORT to a port, or ADB_SERVER_SOCKET to tcp:HOST:PORT.',
    );
  }
  return { host: host === 'localhost' ? LOOPBACK : host, port: Number(digits) };
}

function phoneAddress(text: string): string {
  if (HOST_AND_PORT.test(text.trim())) return text.trim();
  throw invalid(`"${text}" is not a phone's address.`, 'Give it like 192.168.1.20:5555.');
}

/** A running server is left alone: adb would kill one of another version. */
async function ensureRunning(address: ServerAddress, options: AdbOptions): Promise<void> {
  try {
    await askServer(address, 'host:version');
    return;
  } catch (error) {
    if (errorCode(error) !== 'ADB_SERVER_FAILED' || address.host !== LOOPBACK) throw error;
  }
  const adb = findAdb(options);
  if (!adb) throw new DeviceError('ADB_NOT_FOUND', 'The adb program was not found.');
  try {
    await promisify(execFile)(adb, ['-P', String(address.port), 'start-server'], {
      env: { ...(options.env ?? process.env), ADB_SERVER_SOCKET: undefined },
      timeout: 60_000,
      windowsHide: true,
    });
  } catch (cause) {
    const message = `The ADB server did not start. ${errorMessage(cause).trim()}`;
    throw new DeviceError('ADB_SERVER_FAILED', message, { cause });
  }
}

async function pair(server: ServerAddress, address: string, code: string): Promise<void> {
  const digits = code.replace(/\s/g, '');
  if (!/^\d{6}$/.test(digits)) {
    throw invalid(
      'A pairing code has six digits.',
      'Copy it from "Pair device with pairing code".',
    );
  }
  const request = `host:pair:${digits}:${phoneAddress(address)}`;
  const answer = await askServer(server, request).catch((cause: unknown) => {
    if (errorCode(cause) === 'ADB_SERVER_FAILED') throw cause;
    // A server that can pair reports even a failure as an answer.
    throw new DeviceError('ADB_REFUSED', 'This ADB server cannot pair.', {
      remedy: 'Pairing needs platform-tools 30 or later. Update adb and restart its server.',
      cause,
    });
  });
  if (!answer.startsWith('Successfully')) throw new DeviceError('DEVICE_CONNECT_FAILED', answer);
}

/** Reaches the ADB server, after finding `adb` and starting it if none runs. */
export async function connectAdb(options: AdbOptions = {}): Promise<AdbServer> {
  const server = serverAddress(options);
  await ensureRunning(server, options);
  const devices = async (): Promise<ListedDevice[]> =>
    parseDeviceList(await askServer(server, 'host:devices-l'));

  return {
    devices,
    open: async (serial) => openDevice(server, chooseDevice(await devices(), serial)),
    async connect(address) {
      const answer = await askServer(server, `host:connect:${phoneAddress(address)}`);
      const serial = /^(?:already )?connected to (\S+)/.exec(answer)?.[1];
      if (serial) return serial;
      const code = /authenticate/.test(answer) ? 'DEVICE_UNAUTHORIZED' : 'DEVICE_CONNECT_FAILED';
      throw new DeviceError(code, `ADB ${answer.trim()}.`);
    },
    async disconnect(address) {
      await askServer(server, `host:disconnect:${phoneAddress(address)}`);
    },
    pair: (address, code) => pair(server, address, code),
  };
}

import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { type AndroidUser, type DeviceDetails, parseUsers, readDetails } from './details.js';
import type { ListedDevice } from './device-list.js';
import { DeviceError, UnreadableError } from './errors.js';
import type { FileSource } from './sources/file-source.js';
import { rootStorage } from './sources/root-storage.js';
import { sharedStorage } from './sources/shared-storage.js';
import { Explorer } from './sources/walk.js';
import { type PullOptions, type PullResult, type Transfer, transferFiles } from './transfer.js';
import { askServer, openService, type ServerAddress, type Transport } from './wire/connection.js';
import { runShell, type ShellOptions, type ShellResult, streamShell } from './wire/shell.js';
import { MAX_DATA_BYTES, SyncClient } from './wire/sync.js';

export interface LogcatOptions {
  /** Such as `['WhatsApp:V', '*:S']`. */
  filters?: readonly string[];
  /** Keep reading new lines until `signal` aborts. */
  follow?: boolean;
  signal?: AbortSignal;
}

export interface PortForward {
  /** On loopback, where the ADB server runs. */
  localPort: number;
  remove(): Promise<void>;
}

/** A phone that is ready. */
export interface AdbDevice {
  readonly serial: string;
  /** What the phone lets ADB read without root. */
  readonly storage: FileSource;
  /** What root can read. Throws `DEVICE_NOT_ROOTED` unless the phone is rooted and grants it. */
  rootStorage(): Promise<FileSource>;
  details(): Promise<DeviceDetails>;
  users(): Promise<AndroidUser[]>;
  /** The installed packages of one user whose names hold `filter`. Null if that is denied. */
  packages(user: number, filter?: string): Promise<string[] | null>;
  /** Each argument arrives as it is. For pipes and variables, run `['sh', '-c', script]`. */
  shell(args: readonly string[], options?: ShellOptions): Promise<ShellResult>;
  /** Copies a file or a folder to `localPath`. Run again, it fetches only what is unfinished. */
  pull(remotePath: string, localPath: string, options?: PullOptions): Promise<PullResult>;
  push(localPath: string, remotePath: string): Promise<void>;
  /** With no `localPort`, a free one is taken. */
  forward(remotePort: number, localPort?: number): Promise<PortForward>;
  logcat(onLine: (line: string) => void, options?: LogcatOptions): Promise<void>;
  /** Closes idle connections. They do not keep the process alive. */
  close(): void;
}

async function pull(
  source: FileSource,
  remotePath: string,
  localPath: string,
  options: PullOptions = {},
): Promise<PullResult> {
  const top = await source.stat(remotePath);
  if (!top) throw new UnreadableError(remotePath, 'No such file or directory');
  const explorer = new Explorer(source);
  const transfers: Transfer[] = [];
  for await (const entry of explorer.walk(top, resolve(localPath))) {
    transfers.push({ source, entry, destination: resolve(entry.localPath) });
  }
  const result: PullResult = { files: [], unreadable: explorer.unreadable };
  await transferFiles(transfers, result, options);
  const denied = result.unreadable.find(({ path }) => path === remotePath);
  if (denied) throw new UnreadableError(denied.path, denied.reason);
  return result;
}

async function forward(
  address: ServerAddress,
  prefix: string,
  remotePort: number,
  wantedPort = 0,
): Promise<PortForward> {
  // The first OKAY only accepts the request; a second one follows once it is done.
  const command = (request: string, answers: boolean): Promise<string> =>
    askServer(address, `${prefix}:${request}`, async (connection) => {
      await connection.readOkay();
      return answers ? connection.readText() : '';
    });
  const request = `forward:norebind:tcp:${wantedPort};tcp:${remotePort}`;
  const localPort = Number(await command(request, wantedPort === 0)) || wantedPort;
  return {
    localPort,
    remove: async () => void (await command(`killforward:tcp:${localPort}`, false)),
  };
}

async function logcat(
  transport: Transport,
  onLine: (line: string) => void,
  { filters = [], follow, signal }: LogcatOptions = {},
): Promise<void> {
  const decoder = new StringDecoder();
  let unfinished = '';
  const onStdout = (data: Buffer): void => {
    const lines = (unfinished + decoder.write(data)).split(/\r?\n/);
    unfinished = lines.pop() ?? '';
    for (const line of lines) onLine(line);
  };
  const args = ['logcat', ...(follow ? [] : ['-d']), ...filters];
  try {
    const timeout = follow ? 0 : undefined;
    const code = await streamShell(transport, args, { onStdout }, { timeout, signal });
    if (code !== 0) throw new DeviceError('ADB_REFUSED', `logcat ended with code ${code}.`);
  } catch (error) {
    if (!signal?.aborted) throw error;
  }
  if (unfinished) onLine(unfinished);
}

export async function openDevice(address: ServerAddress, listed: ListedDevice): Promise<AdbDevice> {
  // By transport, so that another phone with the same serial cannot take its place mid-way.
  const { serial, transportId } = listed;
  const [prefix, select] = transportId
    ? [`host-transport-id:${transportId}`, `host:transport-id:${transportId}`]
    : [`host-serial:${serial}`, `host:transport:${serial}`];
  const transport: Transport = {
    features: new Set((await askServer(address, `${prefix}:features`)).split(',')),
    open: (service, options) => openService(address, [select, service], options),
  };
  const sync = new SyncClient(transport);
  const storage = sharedStorage(transport, sync);
  const shell: AdbDevice['shell'] = (args, options) => runShell(transport, args, options);

  return {
    serial,
    storage,
    shell,
    rootStorage: () => rootStorage(transport),
    details: () => readDetails(shell),
    users: async () => parseUsers((await shell(['pm', 'list', 'users'])).stdout),
    async packages(user, filter) {
      const args = ['pm', 'list', 'packages', '--user', String(user), ...(filter ? [filter] : [])];
      const { exitCode, stdout } = await shell(args);
      return exitCode === 0 ? (stdout.match(/(?<=^package:)\S+/gm) ?? []) : null;
    },
    pull: (remotePath, localPath, options) => pull(storage, remotePath, localPath, options),
    async push(localPath, remotePath) {
      const { mode, mtimeMs } = await stat(localPath);
      async function* chunks(): AsyncGenerator<Buffer> {
        yield* createReadStream(localPath, { highWaterMark: MAX_DATA_BYTES });
      }
      await sync.send(remotePath, chunks(), { mode, mtime: Math.floor(mtimeMs / 1000) });
    },
    forward: (remotePort, localPort) => forward(address, prefix, remotePort, localPort),
    logcat: (onLine, options) => logcat(transport, onLine, options),
    close: () => sync.close(),
  };
}

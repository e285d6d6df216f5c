import { DeviceError, UnreadableError } from '../errors.js';
import { type Connection, protocolError, type Transport } from './connection.js';
import { fileDecoder, type FileSink } from './file-decoder.js';

export const MAX_DATA_BYTES = 64 * 1024;
const MAX_PATH_BYTES = 1024;
const MAX_FOLDER_ENTRIES = 1_000_000;

/** Both wire versions as one. Version 1 has no `errno`, and gives a mode of 0 for any failure. */
export interface SyncStat {
  errno: number;
  mode: number;
  size: number;
  /** Whether `size` is only the low 32 bits. */
  sizeWraps: boolean;
  mtime: number;
}

const V1 = {
  length: 16,
  parse: (reply: Buffer): SyncStat => ({
    errno: 0,
    mode: reply.readUInt32LE(4),
    size: reply.readUInt32LE(8),
    sizeWraps: true,
    mtime: reply.readUInt32LE(12),
  }),
};

const V2 = {
  length: 72,
  parse: (reply: Buffer): SyncStat => ({
    errno: reply.readUInt32LE(4),
    mode: reply.readUInt32LE(24),
    size: Number(reply.readBigUInt64LE(40)),
    sizeWraps: false,
    mtime: Number(reply.readBigInt64LE(56)),
  }),
};

const idOf = (reply: Buffer): string => reply.toString('latin1', 0, 4);

function packet(id: string, value: number, body: Uint8Array = Buffer.alloc(0)): Buffer {
  const header = Buffer.alloc(8, id, 'latin1');
  header.writeUInt32LE(value, 4);
  return Buffer.concat([header, body]);
}

function pathRequest(id: string, path: string): Buffer {
  const body = Buffer.from(path);
  if (body.length > MAX_PATH_BYTES || path.includes('\0')) {
    throw new UnreadableError(
      path,
      `ADB takes paths of up to ${MAX_PATH_BYTES} bytes, without NUL`,
    );
  }
  return packet(id, body.length, body);
}

async function readFailure(connection: Connection, header: Buffer): Promise<string> {
  const length = header.readUInt32LE(4);
  if (idOf(header) !== 'FAIL' || length > MAX_DATA_BYTES) throw protocolError('OKAY or FAIL');
  return (await connection.read(length)).toString();
}

/** The file protocol. It keeps its connections for reuse, and opens as many as run at once. */
export class SyncClient {
  readonly #idle: Connection[] = [];

  constructor(private readonly transport: Transport) {}

  async #use<T>(work: (connection: Connection) => Promise<T>, signal?: AbortSignal): Promise<T> {
    let connection = this.#idle.pop();
    while (connection && !connection.isOpen) connection = this.#idle.pop();
    connection ??= await this.transport.open('sync:');
    connection.setIdle(false);
    const release = connection.closeOn(signal);
    try {
      const result = await work(connection);
      connection.setIdle(true);
      this.#idle.push(connection);
      return result;
    } catch (error) {
      // The phone ends the stream after a failure, and any other leaves it out of step.
      connection.close();
      throw error;
    } finally {
      release();
    }
  }

  stat(path: string): Promise<SyncStat> {
    const [id, layout] = this.transport.features.has('stat_v2') ? ['STA2', V2] : ['STAT', V1];
    return this.#use(async (connection) => {
      await connection.write(pathRequest(id, path));
      const reply = await connection.read(layout.length);
      if (idOf(reply) !== id) throw protocolError(id);
      return layout.parse(reply);
    });
  }

  /** A folder that cannot be read gives no entries, just as an empty one may. */
  list(path: string): Promise<[name: string, stat: SyncStat][]> {
    const [id, entryId, layout] = this.transport.features.has('ls_v2')
      ? ['LIS2', 'DNT2', V2]
      : ['LIST', 'DENT', V1];
    return this.#use(async (connection) => {
      await connection.write(pathRequest(id, path));
      const entries: [string, SyncStat][] = [];
      while (entries.length <= MAX_FOLDER_ENTRIES) {
        const reply = await connection.read(layout.length + 4);
        if (idOf(reply) === 'DONE') return entries;
        const nameLength = reply.readUInt32LE(layout.length);
        if (idOf(reply) !== entryId || nameLength > MAX_PATH_BYTES) throw protocolError(entryId);
        const name = (await connection.read(nameLength)).toString();
        entries.push([name, layout.parse(reply)]);
      }
      throw new UnreadableError(path, `it has over ${MAX_FOLDER_ENTRIES} entries`);
    });
  }

  /** Asks for all the files at once, so that only the first costs a round trip. */
  receive(paths: readonly string[], sink: FileSink, signal?: AbortSignal): Promise<void> {
    return this.#use(async (connection) => {
      await connection.write(Buffer.concat(paths.map((path) => pathRequest('RECV', path))));
      await connection.pump(fileDecoder(paths, sink));
    }, signal);
  }

  /** `chunks` hold at most `MAX_DATA_BYTES` each. */
  send(
    path: string,
    chunks: AsyncIterable<Buffer>,
    { mode, mtime }: Pick<SyncStat, 'mode' | 'mtime'>,
  ): Promise<void> {
    return this.#use(async (connection) => {
      await connection.write(pathRequest('SEND', `${path},${mode}`));
      for await (const chunk of chunks) await connection.write(packet('DATA', chunk.length, chunk));
      await connection.write(packet('DONE', mtime >>> 0));
      const reply = await connection.read(8);
      if (idOf(reply) === 'OKAY') return;
      const reason = await readFailure(connection, reply);
      throw new DeviceError('REMOTE_UNWRITABLE', `${path} could not be written: ${reason}.`);
    });
  }

  close(): void {
    for (const connection of this.#idle.splice(0)) connection.close();
  }
}

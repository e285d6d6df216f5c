import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { DeviceError } from '../errors.js';
import { READ_BYTES, readBuffers } from './read-buffers.js';

export interface ServerAddress {
  host: string;
  port: number;
}

export interface WaitOptions {
  /** The longest silence to bear, in milliseconds. 0 for no limit. Default: a minute. */
  timeout?: number;
  signal?: AbortSignal;
}

const PAUSE_AT_BYTES = 4 * 1024 * 1024;
const GONE = /offline|not found|no device|unauthorized|still (connecting|authorizing)/;

export function disconnected(cause?: unknown): DeviceError {
  return new DeviceError('DEVICE_DISCONNECTED', 'The phone was disconnected.', { cause });
}

export function protocolError(expected: string): DeviceError {
  return new DeviceError('ADB_PROTOCOL', `The ADB server did not answer with ${expected}.`);
}

/** Takes bytes that are lent for the call, and says whether it has had all it wants. */
export type Consumer = (data: Buffer) => boolean;

/** One socket to the ADB server. */
export class Connection {
  readonly #socket: Socket;
  readonly #chunks: Buffer[] = [];
  #buffered = 0;
  #ended = false;
  #failure: Error | undefined;
  #wake: (() => void) | undefined;
  #divert: ((data: Buffer) => void) | undefined;

  private constructor(address: ServerAddress, timeout: number) {
    const callback = (length: number, buffer: Uint8Array): boolean =>
      this.#onData((buffer as Buffer).subarray(0, length));
    const socket = connect({
      ...address,
      noDelay: true,
      onread: { buffer: readBuffers(), callback },
    });
    this.#socket = socket;
    socket.on('error', (cause) => (this.#failure ??= disconnected(cause)));
    socket.on('close', () => {
      this.#ended = true;
      this.#wake?.();
    });
    socket.setTimeout(timeout).on('timeout', () => {
      const message = `The phone did not answer for ${timeout / 1000} s.`;
      if (this.#wake) this.close(new DeviceError('DEVICE_TIMEOUT', message));
    });
  }

  static async open(address: ServerAddress, options: WaitOptions = {}): Promise<Connection> {
    const { timeout = 60_000, signal } = options;
    signal?.throwIfAborted();
    const connection = new Connection(address, timeout);
    const socket = connection.#socket;
    try {
      await once(socket, 'connect');
    } catch (cause) {
      const message = `No ADB server answers on ${address.host}:${address.port}.`;
      throw new DeviceError('ADB_SERVER_FAILED', message, { cause });
    }
    socket.once('close', connection.closeOn(signal));
    return connection;
  }

  /** Returning false pauses the socket. */
  #onData(data: Buffer): boolean {
    if (this.#divert) {
      this.#divert(data);
      if (data.length < READ_BYTES) return true;
      // Node would read on for as long as the buffer fills, and not see that a write has ended.
      setImmediate(() => this.#socket.resume());
      return false;
    }
    this.#chunks.push(Buffer.from(data));
    this.#buffered += data.length;
    this.#wake?.();
    return this.#buffered < PAUSE_AT_BYTES;
  }

  get isOpen(): boolean {
    return !this.#socket.destroyed;
  }

  /** Makes a signal close the connection, until the returned function is called. */
  closeOn(signal: AbortSignal | undefined): () => void {
    const abort = (): void => this.close(signal?.reason as Error);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    return () => signal?.removeEventListener('abort', abort);
  }

  /** An idle connection does not keep the process alive. */
  setIdle(idle: boolean): void {
    if (idle) this.#socket.unref();
    else this.#socket.ref();
  }

  close(failure?: Error): void {
    this.#failure ??= failure;
    this.#socket.destroy();
  }

  #wait(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = () => {
        this.#wake = undefined;
        resolve();
      };
    });
  }

  async write(data: Uint8Array): Promise<void> {
    if (this.#socket.write(data)) return;
    while (this.isOpen && this.#socket.writableNeedDrain) {
      this.#socket.once('drain', () => this.#wake?.());
      await this.#wait();
    }
    if (this.#failure) throw this.#failure;
  }

  /** Up to `most` bytes, as soon as there are any. Null once the other side has closed. */
  async readSome(most = Infinity): Promise<Buffer | null> {
    while (this.#chunks.length === 0) {
      if (this.#failure) throw this.#failure;
      if (this.#ended) return null;
      this.#socket.resume();
      await this.#wait();
    }
    return this.#take(most);
  }

  #take(most: number): Buffer {
    let chunk = this.#chunks.shift() ?? Buffer.alloc(0);
    if (chunk.length > most) {
      this.#chunks.unshift(chunk.subarray(most));
      chunk = chunk.subarray(0, most);
    }
    this.#buffered -= chunk.length;
    return chunk;
  }

  /** The fast way to read the rest of an answer: no copy is made, and no promise for each piece. */
  async pump(consume: Consumer): Promise<void> {
    let finished = false;
    for (const chunk of this.#chunks.splice(0)) finished ||= consume(chunk);
    this.#buffered = 0;
    this.#divert = (data) => {
      try {
        finished ||= consume(data);
        if (finished) this.#wake?.();
      } catch (error) {
        this.close(error as Error);
      }
    };
    this.#socket.resume();
    while (!finished && !this.#ended) await this.#wait();
    this.#divert = undefined;
    if (!finished) throw this.#failure ?? disconnected();
  }

  /** Hands the next `length` bytes to `onData`, in the pieces in which they arrive. */
  async relay(length: number, onData: (piece: Buffer) => void): Promise<void> {
    for (let left = length; left > 0;) {
      const piece = await this.readSome(left);
      if (!piece) throw disconnected();
      left -= piece.length;
      onData(piece);
    }
  }

  async read(length: number): Promise<Buffer> {
    if (length > 0 && (this.#chunks[0]?.length ?? 0) >= length) return this.#take(length);
    const pieces: Buffer[] = [];
    await this.relay(length, (piece) => pieces.push(piece));
    return pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
  }

  /** Text after four hex digits of length. */
  async readText(): Promise<string> {
    const digits = (await this.read(4)).toString('latin1');
    if (!/^[0-9a-f]{4}$/i.test(digits)) throw protocolError('a length');
    return (await this.read(parseInt(digits, 16))).toString();
  }

  async readOkay(): Promise<void> {
    const status = (await this.read(4)).toString('latin1');
    if (status === 'OKAY') return;
    if (status !== 'FAIL') throw protocolError('OKAY or FAIL');
    const reason = await this.readText();
    if (GONE.test(reason)) throw disconnected(reason);
    throw new DeviceError('ADB_REFUSED', `ADB refused the request: ${reason}`);
  }

  async request(service: string): Promise<void> {
    const body = Buffer.from(service);
    const length = Buffer.from(body.length.toString(16).padStart(4, '0'));
    await this.write(Buffer.concat([length, body]));
    await this.readOkay();
  }
}

/** Opens a connection and makes each request on it in turn. */
export async function openService(
  address: ServerAddress,
  requests: readonly string[],
  options?: WaitOptions,
): Promise<Connection> {
  const connection = await Connection.open(address, options);
  try {
    for (const request of requests) await connection.request(request);
    return connection;
  } catch (error) {
    connection.close();
    throw error;
  }
}

/** Makes one request of the server itself and reads its answer, which by default is a text. */
export async function askServer(
  address: ServerAddress,
  request: string,
  readAnswer = (connection: Connection): Promise<string> => connection.readText(),
): Promise<string> {
  const connection = await openService(address, [request]);
  try {
    return await readAnswer(connection);
  } finally {
    connection.close();
  }
}

/** What the shell and sync protocols need of a phone. */
export interface Transport {
  readonly features: ReadonlySet<string>;
  open(service: string, options?: WaitOptions): Promise<Connection>;
}

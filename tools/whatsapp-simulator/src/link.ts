import { on } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type BinaryNode,
  decodeBinaryNode,
  encodeBinaryNode,
  NOISE_WA_HEADER,
  proto,
} from '@whiskeysockets/baileys';
import type { WebSocket } from 'ws';
import { node, SERVER } from './nodes.js';
import { Handshake, type ServerIdentity, type Transport } from './noise.js';

/** The client switches ciphers only after its last handshake frame has been written. */
const CIPHER_SWITCH_MS = 20;

function skipIntro(bytes: Buffer): Buffer {
  const routing = bytes.toString('latin1', 0, 2) === 'ED' ? 7 + bytes.readUIntBE(4, 3) : 0;
  return bytes.subarray(routing + NOISE_WA_HEADER.length);
}

async function* readFrames(socket: WebSocket): AsyncGenerator<Buffer, void> {
  const messages = on(socket, 'message', { close: ['close'] }) as AsyncIterable<[Buffer]>;
  let rest: Buffer | undefined;
  for await (const [bytes] of messages) {
    rest = rest ? Buffer.concat([rest, bytes]) : skipIntro(bytes);
    while (rest.length >= 3 && rest.length >= 3 + rest.readUIntBE(0, 3)) {
      const end: number = 3 + rest.readUIntBE(0, 3);
      yield rest.subarray(3, end);
      rest = rest.subarray(end);
    }
  }
}

function writeFrame(socket: WebSocket, frame: Uint8Array): void {
  const length = Buffer.alloc(3);
  length.writeUIntBE(frame.length, 0, 3);
  socket.send(Buffer.concat([length, frame]));
}

/** One client's encrypted connection. */
export class Link {
  readonly payload: proto.ClientPayload;
  readonly clientKey: Buffer;

  private constructor(
    private readonly socket: WebSocket,
    private readonly frames: AsyncIterable<Buffer>,
    private readonly transport: Transport,
  ) {
    this.payload = transport.payload;
    this.clientKey = transport.clientKey;
  }

  /** Undefined if the client leaves during the handshake. */
  static async accept(socket: WebSocket, identity: ServerIdentity): Promise<Link | undefined> {
    const frames = readFrames(socket);
    const next = async (): Promise<proto.HandshakeMessage> =>
      proto.HandshakeMessage.decode((await frames.next()).value ?? Buffer.alloc(0));
    const handshake = new Handshake(identity);
    const { clientHello } = await next();
    if (!clientHello?.ephemeral) return undefined;
    writeFrame(socket, handshake.answerHello(clientHello.ephemeral));
    const { clientFinish } = await next();
    if (!clientFinish?.static || !clientFinish.payload) return undefined;
    const transport = handshake.finish(clientFinish.static, clientFinish.payload);
    await sleep(CIPHER_SWITCH_MS);
    return new Link(socket, frames, transport);
  }

  /** Ends when the connection does. */
  async *stanzas(): AsyncGenerator<BinaryNode> {
    for await (const frame of this.frames) {
      yield await decodeBinaryNode(this.transport.incoming.decrypt(frame));
    }
  }

  send(stanza: BinaryNode): void {
    writeFrame(this.socket, this.transport.outgoing.encrypt(encodeBinaryNode(stanza)));
  }

  answer(query: BinaryNode, content?: BinaryNode[]): void {
    this.send(node('iq', { from: SERVER, type: 'result', id: query.attrs.id }, content));
  }

  onClose(listener: () => void): void {
    if (this.socket.readyState === this.socket.CLOSED) listener();
    else this.socket.once('close', listener);
  }

  /** Ends the connection in the way that makes Baileys report `code`. */
  end(code: number): void {
    const stanza = this.#farewell(code);
    if (!stanza) return this.socket.terminate();
    this.send(stanza);
    this.socket.close();
  }

  #farewell(code: number): BinaryNode | undefined {
    switch (code) {
      case 403:
      case 405:
        return node('failure', { reason: String(code) });
      case 411:
        return node('ib', {}, [node('downgrade_webclient')]);
      case 428:
        return undefined;
      case 440:
        return node('stream:error', {}, [node('conflict', { type: 'replaced' })]);
      case 500:
        return node('stream:error', {}, [node('ack')]);
      default:
        return node('stream:error', { code: String(code) });
    }
  }
}

import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { serveExec, serveShell } from './shell-service.js';
import type { PhoneState } from './state.js';
import { Stream, StreamClosed } from './stream.js';
import { serveSync } from './sync-service.js';

const HEADER_BYTES = 24;
const PROTOCOL_VERSION = 0x01000001;
const AUTH = { token: 1, signature: 2 } as const;

/** The one port that the phone listens on, for port forwarding. It echoes. */
export const ECHO_PORT = 7;

type Service = (stream: Stream) => Promise<void>;

async function serveEcho(stream: Stream): Promise<void> {
  for (;;) {
    await stream.write(await stream.read());
    await stream.flush();
  }
}

function findService(phone: PhoneState, request: string): Service | undefined {
  const [, name = '', argument = ''] = /^([^:]*):(.*)$/s.exec(request) ?? [];
  if (name === 'sync') return (stream) => serveSync(phone, stream);
  if (name === 'exec' || name === 'shell') return (stream) => serveExec(phone, stream, argument);
  if (name.startsWith('shell,v2') && !phone.options.old) {
    return (stream) => serveShell(phone, stream, argument);
  }
  return request === `tcp:${ECHO_PORT}` ? serveEcho : undefined;
}

function banner({ options: { state = 'device', model = 'Pixel 8', old } }: PhoneState): Buffer {
  const features = old ? '' : 'features=shell_v2,cmd,stat_v2,ls_v2,fixed_push_mkdir';
  return Buffer.from(`${state}::ro.product.model=${model};${features}`);
}

/** Plays `adbd` on one connection from an ADB server. */
export function serveDaemon(phone: PhoneState, socket: Socket): void {
  const maxPayload = phone.options.packetBytes ?? (phone.options.old ? 4096 : 1024 * 1024);
  const streams = new Map<number, Stream>();
  let lastId = 0;

  function send(command: string, arg0: number, arg1: number, payload: Buffer[] = []): void {
    const header = Buffer.alloc(HEADER_BYTES);
    header.write(command, 'latin1');
    header.writeUInt32LE(arg0, 4);
    header.writeUInt32LE(arg1, 8);
    header.writeUInt32LE(
      payload.reduce((sum, part) => sum + part.length, 0),
      12,
    );
    header.writeInt32LE(~header.readInt32LE(0), 20);
    socket.cork();
    for (const part of [header, ...payload]) socket.write(part);
    socket.uncork();
  }

  function open(theirId: number, request: string): void {
    const service = findService(phone, request);
    if (!service) return send('CLSE', 0, theirId);
    const id = ++lastId;
    const stream = new Stream(
      (command, parts) => send(command, id, theirId, parts),
      maxPayload,
      phone.options.bytesPerSecond,
    );
    streams.set(id, stream);
    send('OKAY', id, theirId);
    void service(stream)
      .then(() => stream.end())
      .catch((error: unknown) => {
        if (!(error instanceof StreamClosed)) throw error;
      })
      .finally(() => streams.delete(id));
  }

  function receive(command: string, arg0: number, arg1: number, payload: Buffer): void {
    const { state } = phone.options;
    if (state === 'offline') return;
    if (state === 'unauthorized') {
      // Reject each signature. The server then offers its public key, which nobody accepts.
      const wantsToken = command === 'CNXN' || (command === 'AUTH' && arg0 === AUTH.signature);
      if (wantsToken) send('AUTH', AUTH.token, 0, [randomBytes(20)]);
    } else if (command === 'CNXN') send('CNXN', PROTOCOL_VERSION, maxPayload, [banner(phone)]);
    else if (command === 'OPEN') open(arg0, payload.toString().replace(/\0$/, ''));
    else if (command === 'WRTE') streams.get(arg1)?.onWrite(payload);
    else if (command === 'OKAY') streams.get(arg1)?.onOkay();
    else if (command === 'CLSE') streams.get(arg1)?.onClose();
  }

  let pending: Buffer = Buffer.alloc(0);
  socket.setNoDelay().on('data', (chunk: Buffer) => {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + pending.readUInt32LE(12);
      if (pending.length < end) return;
      const packet = pending.subarray(0, end);
      pending = pending.subarray(end);
      const command = packet.toString('latin1', 0, 4);
      receive(
        command,
        packet.readUInt32LE(4),
        packet.readUInt32LE(8),
        packet.subarray(HEADER_BYTES),
      );
    }
  });
  socket.on('error', () => socket.destroy());
  socket.on('close', () => streams.forEach((stream) => stream.onClose()));
}

import { chunksOf, ERRNO, type Errno, ERROR_TEXT, type Node } from './file-system.js';
import type { PhoneState } from './state.js';
import type { Stream } from './stream.js';

function words(id: string, ...values: number[]): Buffer {
  const packet = Buffer.alloc(4 + 4 * values.length);
  packet.write(id, 'latin1');
  values.forEach((value, index) => packet.writeUInt32LE(value % 2 ** 32, 4 + 4 * index));
  return packet;
}

function statV1(id: string, node: Node | Errno): Buffer {
  return typeof node === 'number'
    ? words(id, 0, 0, 0)
    : words(id, node.mode, node.size, node.mtime);
}

function statV2(id: string, node: Node | Errno): Buffer {
  const packet = Buffer.alloc(72);
  packet.write(id, 'latin1');
  if (typeof node === 'number') {
    packet.writeUInt32LE(node, 4);
  } else {
    packet.writeUInt32LE(node.mode, 24);
    packet.writeBigUInt64LE(BigInt(node.size), 40);
    for (const offset of [48, 56, 64]) packet.writeBigInt64LE(BigInt(node.mtime), offset);
  }
  return packet;
}

/** As on a phone, a folder that cannot be opened lists as empty. */
async function list(phone: PhoneState, stream: Stream, path: string, v2: boolean): Promise<void> {
  const [id, encode] = v2 ? ['DNT2', statV2] : ['DENT', statV1];
  const length = (name: string): Buffer => words('', Buffer.byteLength(name)).subarray(4);
  const folder = phone.files.open(path);
  if (typeof folder !== 'number' && folder.children) {
    for (const [name, node] of [['.', folder], ['..', folder], ...folder.children] as const) {
      await stream.write(Buffer.concat([encode(id, node), length(name), Buffer.from(name)]));
    }
  }
  await stream.write(encode('DONE', ERRNO.ENOENT).fill(0, 4), length(''));
}

async function fail(stream: Stream, reason: string): Promise<false> {
  await stream.write(words('FAIL', reason.length), Buffer.from(reason));
  return false;
}

async function sendFile(phone: PhoneState, stream: Stream, path: string): Promise<boolean> {
  phone.pulled.push(path);
  const node = phone.files.open(path);
  if (typeof node === 'number') return fail(stream, `open failed: ${ERROR_TEXT[node]}`);
  let offset = 0;
  for (const original of chunksOf(node)) {
    const chunk = (await phone.onSend?.(path, original, offset)) ?? original;
    await stream.write(words('DATA', chunk.length), chunk);
    offset += original.length;
  }
  await stream.write(words('DONE', 0));
  return true;
}

async function receiveFile(phone: PhoneState, stream: Stream, target: string): Promise<boolean> {
  const path = target.slice(0, target.lastIndexOf(','));
  const chunks: Buffer[] = [];
  let header: Buffer;
  while ((header = await stream.read(8)).toString('latin1', 0, 4) === 'DATA') {
    chunks.push(await stream.read(header.readUInt32LE(4)));
  }
  if (phone.files.open(path) === ERRNO.EACCES) {
    return fail(stream, `couldn't create file: ${ERROR_TEXT[ERRNO.EACCES]}`);
  }
  phone.pushed.push(path);
  phone.files.write(path, Buffer.concat(chunks), new Date(header.readUInt32LE(4) * 1000));
  await stream.write(words('OKAY', 0));
  return true;
}

/** Answers file requests until one fails, which ends the stream. */
export async function serveSync(phone: PhoneState, stream: Stream): Promise<void> {
  const hasV2 = !phone.options.old;
  for (let healthy = true; healthy; await stream.flush()) {
    const header = await stream.read(8);
    const id = header.toString('latin1', 0, 4);
    const path = (await stream.read(header.readUInt32LE(4))).toString();
    if (id === 'QUIT') return;
    if (id === 'RECV') healthy = await sendFile(phone, stream, path);
    else if (id === 'SEND') healthy = await receiveFile(phone, stream, path);
    else if (id === 'STAT') await stream.write(statV1(id, phone.files.stat(path)));
    else if (id === 'LIST') await list(phone, stream, path, false);
    else if (hasV2 && id === 'LIS2') await list(phone, stream, path, true);
    else if (hasV2 && (id === 'STA2' || id === 'LST2')) {
      await stream.write(statV2(id, phone.files.stat(path)));
    } else healthy = await fail(stream, 'unknown command');
  }
}

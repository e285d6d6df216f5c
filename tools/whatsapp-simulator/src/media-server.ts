import { createHash, createHmac, hkdfSync, randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import {
  aesDecryptWithIV,
  aesEncrypWithIV,
  aesEncryptGCM,
  type BinaryNode,
  hkdf,
  hkdfInfoKey,
  proto,
} from '@whiskeysockets/baileys';
import { loopbackCertificate } from './certificate.js';
import { listenOnLoopback, shutDown } from './listen.js';
import { newStanzaId, node } from './nodes.js';

const MEDIA_TYPES = ['image', 'video', 'audio', 'document', 'sticker'] as const;

type MediaType = (typeof MEDIA_TYPES)[number];

/** `expired`: gone until the phone uploads it again. `lost`: the phone has no copy either. */
export type MediaFault = 'expired' | 'lost' | 'cut' | 'tampered' | 'busy';

interface StoredFile {
  url: string;
  directPath: string;
  mediaKey: Buffer;
  fileLength: number;
  fileSha256: Buffer;
  fileEncSha256: Buffer;
}

const sha256 = (bytes: Uint8Array): Buffer => createHash('sha256').update(bytes).digest();

function expandKey(
  mediaKey: Uint8Array,
  type: MediaType | 'history',
): Record<'iv' | 'key' | 'macKey', Buffer> {
  const info = hkdfInfoKey(type === 'history' ? 'md-msg-hist' : type);
  const bytes = Buffer.from(hkdf(mediaKey, 112, { info }));
  return { iv: bytes.subarray(0, 16), key: bytes.subarray(16, 48), macKey: bytes.subarray(48, 80) };
}

function fileOf(message: proto.IMessage): (StoredFile & { type: MediaType }) | undefined {
  const type = MEDIA_TYPES.find((name) => message[`${name}Message`]);
  return type && { ...(message[`${type}Message`] as StoredFile), type };
}

/** WhatsApp's media hosts: encrypted files over HTTPS. */
export class MediaServer {
  /** `127.0.0.1:port`. */
  host = '';
  readonly ca = loopbackCertificate().cert;
  /** The paths of all downloads so far. */
  readonly downloads: string[] = [];
  readonly #files = new Map<string, Buffer>();
  readonly #faults = new Map<string, MediaFault | undefined>();
  readonly #byMessage = new Map<string, StoredFile>();
  readonly #server = createServer(loopbackCertificate(), (request, response) => {
    if (request.method !== 'POST') return this.#download(request.url ?? '', response);
    this.#upload(request, response).catch(() => response.destroy());
  });

  async start(): Promise<void> {
    this.host = await listenOnLoopback(this.#server);
  }

  close(): Promise<void> {
    return shutDown(this.#server);
  }

  /** Uploads a file as a sender would, and gives the message that points to it. */
  async message(type: MediaType, bytes: Uint8Array, fields: object = {}): Promise<proto.IMessage> {
    return { [`${type}Message`]: { ...this.store(type, bytes), ...fields } };
  }

  /** Decrypts the file of a message that a device sent. */
  async open(message: proto.IMessage): Promise<Buffer> {
    const file = fileOf(message);
    const body = file && this.#files.get(file.directPath);
    if (!body) throw new Error('That message has no file here.');
    const { iv, key } = expandKey(file.mediaKey, file.type);
    const bytes = aesDecryptWithIV(body.subarray(0, -10), key, iv);
    if (!sha256(bytes).equals(file.fileSha256)) throw new Error('The file has another hash.');
    return bytes;
  }

  /** Spoils the downloads of a message's file; without a fault, mends them. */
  spoil(message: proto.IMessage, fault?: MediaFault): void {
    this.#faults.set(fileOf(message)?.directPath ?? '', fault);
  }

  store(type: MediaType | 'history', bytes: Uint8Array): StoredFile {
    const mediaKey = randomBytes(32);
    const { iv, key, macKey } = expandKey(mediaKey, type);
    const ciphertext = aesEncrypWithIV(Buffer.from(bytes), key, iv);
    const mac = createHmac('sha256', macKey).update(iv).update(ciphertext).digest();
    const body = Buffer.concat([ciphertext, mac.subarray(0, 10)]);
    const directPath = this.#keep(body);
    return {
      url: `https://${this.host}${directPath}`,
      directPath,
      mediaKey,
      fileLength: bytes.length,
      fileSha256: sha256(bytes),
      fileEncSha256: sha256(body),
    };
  }

  remember(id: string, message: proto.IMessage): void {
    const file = fileOf(message);
    if (file) this.#byMessage.set(id, file);
  }

  /** The phone's answer to a request to upload a message's file again. */
  reupload(id: string): BinaryNode {
    const file = this.#byMessage.get(id);
    const body = file && this.#files.get(file.directPath);
    if (!body || this.#faults.get(file.directPath) === 'lost') return node('error', { code: '2' });
    const answer = proto.MediaRetryNotification.encode({
      stanzaId: id,
      directPath: this.#keep(body),
      result: proto.MediaRetryNotification.ResultType.SUCCESS,
    }).finish();
    const key = hkdfSync('sha256', file.mediaKey, '', 'WhatsApp Media Retry Notification', 32);
    const iv = randomBytes(12);
    const sealed = aesEncryptGCM(answer, Buffer.from(key), iv, Buffer.from(id));
    return node('encrypt', {}, [node('enc_p', {}, sealed), node('enc_iv', {}, iv)]);
  }

  #keep(body: Buffer): string {
    const path = `/v/${newStanzaId()}.enc?ccb=11-4`;
    this.#files.set(path, body);
    return path;
  }

  async #upload(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const path = this.#keep(await buffer(request));
    response.end(JSON.stringify({ url: `https://${this.host}${path}`, direct_path: path }));
  }

  #download(path: string, response: ServerResponse): void {
    this.downloads.push(path);
    const body = this.#files.get(path);
    const fault = this.#faults.get(path);
    if (!body || fault === 'lost') response.writeHead(404).end();
    else if (fault === 'expired') response.writeHead(410).end();
    else if (fault === 'busy') response.writeHead(503).end();
    else if (fault === 'tampered') response.end(body.map((byte, index) => (index ? byte : ~byte)));
    else if (fault === 'cut') {
      response.writeHead(200, { 'content-length': body.length });
      response.write(body.subarray(0, body.length >> 1), () => response.destroy());
    } else response.end(body);
  }
}

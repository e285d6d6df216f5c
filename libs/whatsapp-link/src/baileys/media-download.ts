import { createDecipheriv, createHmac, hkdfSync, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { get } from 'node:https';
import { Readable } from 'node:stream';
import type { MediaRef } from '@wakit/contracts';
import { asLinkError, LinkError } from '../errors.js';
import {
  capped,
  checkSize,
  type Chunks,
  decodeMediaRef,
  encodeMediaRef,
  fromNetwork,
  withHash,
} from '../media.js';
import { type Endpoint, mediaUrl } from './endpoint.js';

/** A file on WhatsApp's media hosts. Stored inside every `MediaRef`, so its fields are forever. */
export interface RemoteFile {
  /** The word in its key's derivation. */
  keyType: 'Image' | 'Video' | 'Audio' | 'Document' | 'History';
  url?: string;
  directPath?: string;
  /** Base64. Absent for a channel's files, which are not encrypted. */
  mediaKey?: string;
  sha256?: string;
  size?: number;
  /** By which the phone finds the file to upload it again. */
  message?: { id: string; remoteJid: string; fromMe: boolean; participant?: string };
}

const REF_FORMAT = 'wa1';
const MAC_BYTES = 10;
const SILENCE_MS = 60_000;

export const toFileRef = (file: RemoteFile): MediaRef => encodeMediaRef(REF_FORMAT, file);

export const readFileRef = (ref: MediaRef): RemoteFile => decodeMediaRef(REF_FORMAT, ref);

/** The body is AES-256-CBC, then the start of an HMAC over the IV and the ciphertext. */
export async function* decryptFile(body: Chunks, mediaKey: Uint8Array, keyType: string): Chunks {
  const keys = Buffer.from(hkdfSync('sha256', mediaKey, '', `WhatsApp ${keyType} Keys`, 80));
  const iv = keys.subarray(0, 16);
  const decipher = createDecipheriv('aes-256-cbc', keys.subarray(16, 48), iv);
  const hmac = createHmac('sha256', keys.subarray(48)).update(iv);
  let tail = Buffer.alloc(0);
  for await (const chunk of body) {
    const bytes = Buffer.concat([tail, chunk]);
    const ciphertext = bytes.subarray(0, -MAC_BYTES);
    tail = bytes.subarray(-MAC_BYTES);
    hmac.update(ciphertext);
    yield decipher.update(ciphertext);
  }
  if (tail.length < MAC_BYTES || !timingSafeEqual(tail, hmac.digest().subarray(0, MAC_BYTES))) {
    throw new LinkError('MEDIA_CORRUPT', 'The file fails its MAC check.');
  }
  try {
    yield decipher.final();
  } catch (error) {
    throw asLinkError(error, 'MEDIA_CORRUPT', 'The file cannot be decrypted');
  }
}

function request(url: URL, ca: string | undefined): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const headers = { origin: 'https://web.whatsapp.com' };
    const call = get(url, { ca, headers, timeout: SILENCE_MS }, resolve);
    call.on('timeout', () => call.destroy(new Error('the host fell silent')));
    call.on('error', (error) => {
      reject(asLinkError(error, 'MEDIA_UNAVAILABLE', 'The media host cannot be reached'));
    });
  });
}

/** Baileys' own download checks no MAC, hash, size or host, and crashes on a cut connection. */
export async function downloadFile(
  file: RemoteFile,
  { endpoint, maxBytes }: { endpoint: Endpoint | undefined; maxBytes: number },
): Promise<Readable> {
  checkSize(file.size ?? 0, maxBytes);
  const response = await request(mediaUrl(file, endpoint), endpoint?.ca);
  const { statusCode: serverCode = 0 } = response;
  if (serverCode !== 200) {
    response.destroy();
    const code = [403, 404, 410].includes(serverCode) ? 'MEDIA_GONE' : 'MEDIA_UNAVAILABLE';
    throw new LinkError(code, `The media host answered ${serverCode}.`, { serverCode });
  }
  const body = fromNetwork(response);
  const plain = file.mediaKey
    ? decryptFile(body, Buffer.from(file.mediaKey, 'base64'), file.keyType)
    : body;
  const stream = Readable.from(withHash(capped(plain, maxBytes), file.sha256), {
    objectMode: false,
  });
  return stream.once('close', () => response.destroy());
}

import { createWriteStream, openAsBlob } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { MediaRef, OutboundMedia, OutboundMediaType } from '@wakit/contracts';
import type { MediaSource } from '../account.js';
import { LinkError } from '../errors.js';
import {
  capped,
  checkSize,
  decodeMediaRef,
  encodeMediaRef,
  fromNetwork,
  openMedia,
  withHash,
} from '../media.js';
import type { Graph } from './graph.js';

interface CloudFile {
  id: string;
  sha256?: string;
}

const REF_FORMAT = 'cloud1';
const MIB = 1024 * 1024;
const META_LIMITS: Readonly<Record<OutboundMediaType, number>> = {
  image: 5 * MIB,
  audio: 16 * MIB,
  video: 16 * MIB,
  document: 100 * MIB,
  sticker: 500 * 1024,
};

export const toCloudRef = (file: CloudFile): MediaRef => encodeMediaRef(REF_FORMAT, file);

/** Gives the file's id. It passes through a temporary file, since a form must state its length. */
export async function uploadFile(
  graph: Graph,
  path: string,
  { type, mime_type, file_name }: OutboundMedia,
  source: MediaSource | undefined,
  maxBytes: number,
): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'wakit-upload-'));
  try {
    const file = join(folder, 'file');
    await pipeline(
      openMedia(source, Math.min(maxBytes, META_LIMITS[type])),
      createWriteStream(file),
    );
    const form = new FormData();
    form.set('messaging_product', 'whatsapp');
    form.set('type', mime_type);
    form.set('file', await openAsBlob(file, { type: mime_type }), file_name ?? 'file');
    return (await graph.call<CloudFile>(path, 'SEND_FAILED', form)).id;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Meta answers 100 for an id that has expired. Other refusals, such as a stale token, can be mended. */
function asMediaError(error: LinkError): never {
  const { serverCode, message, remedy } = error;
  if (serverCode === 100) throw new LinkError('MEDIA_GONE', message, { serverCode });
  throw new LinkError('MEDIA_UNAVAILABLE', message, {
    serverCode,
    remedy: serverCode === 190 ? remedy : undefined,
  });
}

export async function downloadCloudFile(
  graph: Graph,
  ref: MediaRef,
  maxBytes: number,
): Promise<Readable> {
  const { id, sha256 } = decodeMediaRef<CloudFile>(REF_FORMAT, ref);
  const { url = '', file_size } = await graph
    .call<{ url?: string; file_size?: number | string }>(
      encodeURIComponent(id),
      'MEDIA_UNAVAILABLE',
    )
    .catch(asMediaError);
  checkSize(Number(file_size ?? 0), maxBytes);
  const body = fromNetwork(await graph.download(url));
  return Readable.from(withHash(capped(body, maxBytes), sha256), { objectMode: false });
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Archive } from '@wakit/archive';
import { clipText, mediaName } from '@wakit/contracts';
import { mimeTypeOf, sendBytes, sendFile } from '@wakit/static-web';

/** Types that a browser only ever decodes. Anything else is a download, whatever it claims to be. */
const PASSIVE_TYPE =
  /^(image\/(jpeg|png|gif|webp|avif|bmp)|(audio|video)\/(mp4|mpeg|ogg|opus|webm|wav|x-wav|aac|flac|amr|3gpp|quicktime|x-m4a))$/;

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; media-src 'self'; frame-ancestors 'none'; sandbox allow-same-origin",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  // The browser's disk cache would keep a copy of private files.
  'Cache-Control': 'no-store',
};

function disposition(kind: 'inline' | 'attachment', name: string): string {
  const encoded = Buffer.from(clipText(name, 200).replace(/[\p{Cc}\p{Cf}/\\]/gu, '_'))
    .toString('latin1')
    .replace(/[^\w.-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  return `${kind}; filename*=UTF-8''${encoded}`;
}

type Sender = (
  archive: Archive,
  row: number,
  request: IncomingMessage,
  response: ServerResponse,
) => Promise<boolean>;

/** False, with nothing sent, if the message has no file. */
export const sendMedia: Sender = async (archive, row, request, response) => {
  const media = archive.messagesAt([row])[0]?.media;
  if (!media?.file) return false;
  const passiveType = [media.mime_type, mimeTypeOf(media.file)]
    .map((type) => type?.split(';')[0]?.trim().toLowerCase() ?? '')
    .find((type) => PASSIVE_TYPE.test(type));
  const name = mediaName(media) ?? `attachment-${row}`;
  return sendFile(request, response, media.file, {
    contentType: passiveType ?? 'application/octet-stream',
    headers: {
      ...HEADERS,
      'Content-Disposition': disposition(passiveType ? 'inline' : 'attachment', name),
    },
  });
};

export const sendThumbnail: Sender = async (archive, row, request, response) => {
  const bytes = archive.thumbnail(row);
  if (!bytes) return false;
  await sendBytes(request, response, bytes, { contentType: 'image/jpeg', headers: HEADERS });
  return true;
};

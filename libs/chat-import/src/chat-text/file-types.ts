import { type Media, type MessageType, safeFileName } from '@wakit/contracts';
import mime from 'mime';

/** File systems allow 255 bytes, and an unfinished file's name is longer than its last. */
const MAX_NAME_BYTES = 240;

/** The word in the names that Android and iPhones give to files. It outranks the extension. */
const NAMED_TYPES: readonly [RegExp, MessageType][] = [
  [/^STK-\d{8}-WA|^\d{8}-STICKER-/, 'sticker'],
  [/^\d{8}-GIF-/, 'gif'],
  [/^(PTT|AUD)-\d{8}-WA|^\d{8}-AUDIO-/, 'audio'],
  [/^DOC-\d{8}-WA/, 'document'],
  [/\.vcf$/i, 'contact'],
];

/** The name under which an attachment is kept: one harmless path segment, with its extension. */
export function storedName(name: string): string {
  const characters = [...safeFileName(name).slice(-MAX_NAME_BYTES)];
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES) characters.shift();
  return characters.join('');
}

/** All that an attachment's name tells. */
export function attachedFile(name: string): { type: MessageType; media: Media } {
  const mime_type = mime.getType(name) ?? undefined;
  const family = (['image', 'video', 'audio'] as const).find((each) => mime_type?.startsWith(each));
  const type = NAMED_TYPES.find(([pattern]) => pattern.test(name))?.[1] ?? family ?? 'document';
  const isOwnName = type === 'document' || type === 'contact';
  const media: Media = { mime_type, path: storedName(name) };
  if (isOwnName) media.name = name.replace(/^\d{8}-/, '');
  return { type, media };
}

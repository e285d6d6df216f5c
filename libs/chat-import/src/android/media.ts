import type { Media } from '@wakit/contracts';
import type { Row } from '../sqlite/store.js';
import { positive, sha256FromBase64, withoutEmpty } from '../values.js';

export const MEDIA_COLUMNS = {
  file_path: 'text',
  mime_type: 'text',
  file_length: 'int',
  file_size: 'int',
  media_name: 'text',
  media_duration: 'int',
  width: 'int',
  height: 'int',
  file_hash: 'text',
  media_caption: 'text',
  raw_transcription_text: 'text',
} as const;

/** A row of `message_media`, which both schemas have. */
export function mediaOf(row: Row<typeof MEDIA_COLUMNS>): Media {
  return withoutEmpty({
    mime_type: row.mime_type,
    path: row.file_path,
    name: row.media_name,
    size: positive(row.file_length) ?? positive(row.file_size),
    sha256: sha256FromBase64(row.file_hash),
    duration: positive(row.media_duration),
    width: positive(row.width),
    height: positive(row.height),
    transcript: row.raw_transcription_text,
  });
}

import { BackupError } from '../errors.js';
import type { BackupFile } from './backup-file.js';
import { announcedHeaderBytes, TAG_BYTES } from './header.js';
import { sniffPayload } from './payload.js';
import { looksRandom } from './randomness.js';

const PLAIN_KINDS = {
  sqlite: 'an SQLite database',
  zip: 'a ZIP file',
  json: 'a JSON file',
  webp: 'a WebP image',
};

export const WHERE_BACKUPS_ARE =
  'A backup has a name like msgstore.db.crypt15, and is in Android/media/com.whatsapp/WhatsApp/Databases on the phone.';

/** Throws for a file that no key could open, so that nobody is asked for one in vain. */
export function refuseHopelessFile({ path, size, end, head, header }: BackupFile): void {
  const refuse = (problem: string, remedy = WHERE_BACKUPS_ARE): BackupError =>
    new BackupError('NOT_A_BACKUP', `${path} ${problem}.`, remedy);
  if (size === 0) throw refuse('is empty', 'Copy it from the phone again.');

  const plain = header ? 'other' : sniffPayload(head);
  if (plain !== 'other') {
    throw refuse(`is ${PLAIN_KINDS[plain]}, not an encrypted backup`, 'It needs no decryption.');
  }
  const headerBytes = header?.dataOffset ?? announcedHeaderBytes(head);
  const couldHoldScannableData = !header && size > 256;
  if (headerBytes !== undefined && end < headerBytes + TAG_BYTES && !couldHoldScannableData) {
    throw new BackupError(
      'BACKUP_DAMAGED',
      `${path} is truncated: it ends after ${size} bytes, before its data begins.`,
      'Copy it from the phone again. There is nothing in it to salvage.',
    );
  }
  if (!header && (size < 64 || !looksRandom(head.subarray(-128)))) {
    throw refuse('is not a crypt12, crypt14 or crypt15 backup');
  }
}

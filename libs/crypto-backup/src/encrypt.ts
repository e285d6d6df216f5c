import { createCipheriv, createHash, randomBytes } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { PassThrough, pipeline } from 'node:stream';
import { createDeflate } from 'node:zlib';
import { BackupError } from './errors.js';
import type { ReadOptions } from './format/backup-file.js';
import { type BackupFormat, encodeHeader, IV_BYTES } from './format/header.js';
import { aesKeyFor, type BackupKey, headerFieldsOf } from './keys/backup-key.js';
import { checkOutput, type OutputOptions, PendingFile } from './pending-file.js';

export interface EncryptOptions extends ReadOptions, OutputOptions {
  key: BackupKey;
  /** By default crypt15 for a 64-digit key, and crypt14 for a `key` file. */
  format?: BackupFormat;
  /** False stores the payload as it is, as WhatsApp does with some ZIP files. */
  compress?: boolean;
  /** The zlib level, 0 to 9. By default 1. */
  level?: number;
  /** False leaves out the closing MD5. */
  checksum?: boolean;
  /** The last two digits of the owner's phone number. */
  jidSuffix?: string;
  appVersion?: string;
}

export interface EncryptResult {
  output: string;
  format: BackupFormat;
  inputBytes: number;
  outputBytes: number;
}

const CHUNK_BYTES = 256 * 1024;

function checkOptions(format: BackupFormat, { key, level, jidSuffix }: EncryptOptions): void {
  const refuse = (message: string, remedy: string): BackupError =>
    new BackupError('OPTION_INVALID', message, remedy);
  if (!['crypt12', 'crypt14', 'crypt15'].includes(format)) {
    throw refuse(`There is no format "${format}".`, 'Choose crypt12, crypt14 or crypt15.');
  }
  if ((format === 'crypt15') !== (key.kind === '64-digit')) {
    throw refuse(
      `A ${format} backup cannot be made with this kind of key.`,
      'crypt15 takes a 64-digit key; crypt12 and crypt14 take the file named key.',
    );
  }
  if (level !== undefined && !(Number.isInteger(level) && level >= 0 && level <= 9)) {
    throw refuse(`${level} is not a zlib level.`, 'Give a whole number from 0 to 9.');
  }
  if (jidSuffix !== undefined && !/^\d\d$/.test(jidSuffix)) {
    throw refuse('The jid suffix is not two digits.', 'Give the last two digits of the number.');
  }
}

/** Writes a file, or bytes in memory, as a backup. Streams, and takes a fresh IV each time. */
export async function encryptBackup(
  input: string | Uint8Array,
  output: string,
  options: EncryptOptions,
): Promise<EncryptResult> {
  const { key, compress = true, level = 1, checksum = true, jidSuffix, appVersion } = options;
  const format = options.format ?? (key.kind === '64-digit' ? 'crypt15' : 'crypt14');
  checkOptions(format, options);
  const isFile = typeof input === 'string';
  const totalBytes = isFile ? statSync(input).size : input.length;
  checkOutput(output, options.overwrite, isFile ? input : undefined);

  const result = { output, format, inputBytes: 0, outputBytes: 0 };
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv('aes-256-gcm', aesKeyFor(key, format), iv);
  const md5 = createHash('md5');
  const file = new PendingFile(output, options.scratchFolder);

  function write(bytes: Uint8Array): void {
    file.write(bytes);
    result.outputBytes += bytes.length;
  }
  function writeChecked(bytes: Uint8Array): void {
    md5.update(bytes);
    write(bytes);
  }
  async function* read(): AsyncGenerator<Uint8Array> {
    const chunks = isFile ? createReadStream(input, { highWaterMark: CHUNK_BYTES }) : [input];
    for await (const chunk of chunks as AsyncIterable<Uint8Array>) {
      options.signal?.throwIfAborted();
      yield chunk;
      result.inputBytes += chunk.length;
      options.onProgress?.(result.inputBytes, totalBytes);
    }
  }

  try {
    const metadata = { appVersion, jidSuffix, backupVersion: 1 };
    writeChecked(encodeHeader({ format, iv, ...headerFieldsOf(key), ...metadata }));
    const packer = compress ? createDeflate({ level, chunkSize: CHUNK_BYTES }) : new PassThrough();
    // A failure of the pipeline reaches the loop through its last stream.
    const payload: AsyncIterable<Buffer> = pipeline(read, packer, () => undefined);
    for await (const chunk of payload) writeChecked(cipher.update(chunk));
    writeChecked(cipher.final());
    writeChecked(cipher.getAuthTag());
    if (checksum) write(md5.digest());
    if (format === 'crypt12') write(Buffer.from(`--${jidSuffix ?? '00'}`));
    options.signal?.throwIfAborted();
    file.publish(output, options.overwrite);
    return result;
  } finally {
    file.dispose();
  }
}

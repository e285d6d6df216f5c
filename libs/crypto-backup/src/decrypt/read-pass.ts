import { createHash, type DecipherGCM } from 'node:crypto';
import type { BackupFile } from '../format/backup-file.js';
import { MD5_BYTES, TAG_BYTES } from '../format/header.js';
import { type Attempt, decipherFor } from './probe.js';

export interface PlaintextSink {
  write(plaintext: Buffer): Promise<void>;
}

export interface PassResult {
  /** Where the tag passed, if it did. */
  tag: 'before-checksum' | 'at-end' | 'failed';
  checksumMatches: boolean;
  inputSha256?: string;
}

function tagPasses(decipher: DecipherGCM, tag: Buffer): boolean {
  try {
    decipher.setAuthTag(tag).final();
    return true;
  } catch {
    return false;
  }
}

/** Checks the tag of a file without a checksum. If it passes, gives the plaintext from `from` on. */
async function tailIfTagAtEnd(
  file: BackupFile,
  attempt: Attempt,
  from: number,
): Promise<Buffer | undefined> {
  const decipher = decipherFor(attempt);
  for await (const chunk of file.chunks(attempt.dataOffset, from)) decipher.update(chunk);
  const tagStart = file.end - TAG_BYTES;
  const tail = decipher.update(await file.read(from, tagStart));
  return tagPasses(decipher, await file.read(tagStart, file.end)) ? tail : undefined;
}

/**
 * Deciphers a whole file into `sink` while checking its tag and its checksum. What the sink gets
 * is unauthenticated until this returns.
 */
export async function readPass(
  file: BackupFile,
  attempt: Attempt,
  sink?: PlaintextSink,
  hash = false,
): Promise<PassResult> {
  const decipher = decipherFor(attempt);
  const md5 = createHash('md5');
  const sha256 = hash ? createHash('sha256') : undefined;
  const checksumStart = file.end - MD5_BYTES;
  const dataEnd = Math.max(checksumStart - TAG_BYTES, attempt.dataOffset);

  const header = file.head.subarray(0, attempt.dataOffset);
  md5.update(header);
  sha256?.update(header);
  for await (const chunk of file.chunks(attempt.dataOffset, dataEnd)) {
    const plaintext = decipher.update(chunk);
    await sink?.write(plaintext);
    // Hashed after the hand-over, while another thread inflates.
    md5.update(chunk);
    sha256?.update(chunk);
  }
  const tag = await file.read(dataEnd, checksumStart);
  const checksum = await file.read(checksumStart, file.end);
  const facts = {
    checksumMatches: md5.update(tag).digest().equals(checksum),
    inputSha256: sha256?.update(await file.read(dataEnd, file.size)).digest('hex'),
  };
  if (tagPasses(decipher, tag)) return { tag: 'before-checksum', ...facts };

  // A decipher checks only one tag, so the rarer layout takes a second, cheap pass.
  const tail = facts.checksumMatches ? undefined : await tailIfTagAtEnd(file, attempt, dataEnd);
  if (tail) await sink?.write(tail);
  return { tag: tail ? 'at-end' : 'failed', ...facts };
}

export async function authenticates(file: BackupFile, attempt: Attempt): Promise<boolean> {
  return (await readPass(file, attempt)).tag !== 'failed';
}

/** Where the ciphertext ends. A truncated file has no tag, so its last bytes count as data. */
function dataEndOf(file: BackupFile, { tag, checksumMatches }: PassResult): number {
  if (tag === 'at-end') return file.end - TAG_BYTES;
  const hasTrailer = tag === 'before-checksum' || checksumMatches;
  return hasTrailer ? file.end - TAG_BYTES - MD5_BYTES : file.size;
}

/** Deciphers as much as an earlier pass leaves room for, and checks nothing. */
export async function salvagePass(
  file: BackupFile,
  attempt: Attempt,
  earlier: PassResult,
  sink: PlaintextSink,
): Promise<void> {
  const decipher = decipherFor(attempt);
  for await (const chunk of file.chunks(attempt.dataOffset, dataEndOf(file, earlier))) {
    await sink.write(decipher.update(chunk));
  }
}

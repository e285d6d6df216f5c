import { existsSync } from 'node:fs';
import { WakitError } from '@wakit/contracts';
import { BackupError, type BackupKey, parseKey, readKeyFile } from '@wakit/crypto-backup';

const LOOKS_LIKE_PATH = /[/\\]|\.(key|txt|hex|bin)$|^key$/i;
/** Past what `parseKey` takes, so that it does the refusing. */
const MOST_STDIN_BYTES = 1024 * 1024;

async function readStandardInput(): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MOST_STDIN_BYTES) break;
  }
  return bytes;
}

/** A key as given to `--key`: the key itself, a file, or `-`. Errors never repeat the value. */
export async function readKeyArgument(value: string): Promise<BackupKey> {
  if (value === '-') return parseKey(await readStandardInput());
  if (existsSync(value)) return readKeyFile(value);
  try {
    return parseKey(value);
  } catch (error) {
    if (!LOOKS_LIKE_PATH.test(value)) throw error;
    throw new BackupError(
      'KEY_INVALID',
      'There is no such key file.',
      'Check the path. If that was a backup password: only the 64-digit key can decrypt a file.',
    );
  }
}

export async function keyFromEnvironment(): Promise<BackupKey | undefined> {
  const value = process.env.WAKIT_KEY;
  if (!value?.trim()) return undefined;
  try {
    return await readKeyArgument(value);
  } catch (error) {
    if (!(error instanceof BackupError)) throw error;
    throw new WakitError(error.code, `WAKIT_KEY: ${error.message}`, error);
  }
}

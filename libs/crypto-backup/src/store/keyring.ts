import type { AsyncEntry } from '@napi-rs/keyring';
import { errorMessage } from '@wakit/contracts';
import { BackupError } from '../errors.js';

const SERVICE = 'wakit';
/** Long enough for someone to answer the keyring's own dialog. */
const PATIENCE_MS = 60_000;

async function withEntry<T>(
  account: string,
  work: (entry: AsyncEntry, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  try {
    const hasOwnKeyring = process.platform === 'darwin' || process.platform === 'win32';
    if (!hasOwnKeyring && !process.env.DBUS_SESSION_BUS_ADDRESS) {
      throw new Error('there is no desktop session');
    }
    const keyring = await import('@napi-rs/keyring');
    // The default would fall back to the kernel's keyring, which forgets everything at a reboot.
    const entry = new keyring.AsyncEntry(SERVICE, account, { linux: { store: 'secret-service' } });
    return await work(entry, AbortSignal.timeout(PATIENCE_MS));
  } catch (error) {
    throw new BackupError(
      'KEYRING_UNAVAILABLE',
      `The system keyring cannot be used: ${errorMessage(error)}.`,
      'Run this in your desktop session, with the keyring unlocked.',
      error,
    );
  }
}

export async function readKeyringSecret(account: string): Promise<string | undefined> {
  return (await withEntry(account, (entry, signal) => entry.getPassword(signal))) ?? undefined;
}

export function writeKeyringSecret(account: string, secret: string): Promise<void> {
  return withEntry(account, async (entry, signal) => {
    await entry.setPassword(secret, signal);
    if ((await entry.getPassword(signal)) !== secret) throw new Error('it did not keep the secret');
  });
}

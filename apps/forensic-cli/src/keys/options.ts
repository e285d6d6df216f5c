import { integerBetween, repeatable } from '@wakit/cli-kit';
import { type Command, InvalidArgumentError } from 'commander';

export interface KeyOptions {
  key?: string[];
  saveKey?: boolean;
  /** In MiB. */
  maxInflate?: number;
}

/** What a key is filed under. */
export interface KeyOwner {
  device?: string;
  package?: string;
}

/** WhatsApp's Android packages, by the names of their folders in an acquisition. */
export const PACKAGES: ReadonlyMap<string, string> = new Map([
  ['messenger', 'com.whatsapp'],
  ['business', 'com.whatsapp.w4b'],
]);

/** WhatsApp's two key files. */
export const KEY_FILE_NAME = /^(key|encrypted_backup\.key)$/i;

export const KEY_HELP = 'the 64-digit key, a file that holds a key, or - for standard input';

/** Adds the flags that a `Decryptor` obeys. */
export function addKeyOptions(command: Command): Command {
  return command
    .option(
      '--key <hex|file>',
      `${KEY_HELP} (repeatable; default: $WAKIT_KEY, then saved keys)`,
      repeatable,
    )
    .option('--no-save-key', 'do not save a key that works')
    .option(
      '--max-inflate <MiB>',
      'the most that a backup may expand to (default: 100 times its size, at least 512)',
      integerBetween(1, 2 ** 24),
    );
}

function parsePackage(text: string): string {
  const name = PACKAGES.get(text.trim().toLowerCase()) ?? text.trim();
  if (/^\w+(\.\w+)+$/.test(name)) return name;
  throw new InvalidArgumentError('Give messenger, business or a name such as com.whatsapp.');
}

export function addOwnerOptions(command: Command): Command {
  return command
    .option('--device <serial>', 'the phone that the key belongs to')
    .option('--package <name>', 'its app: messenger, business or a package name', parsePackage);
}

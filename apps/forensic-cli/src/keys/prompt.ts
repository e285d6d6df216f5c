import { createInterface } from 'node:readline';
import { inform, reportError } from '@wakit/cli-kit';
import { type BackupFormat, type BackupKey, parseKey } from '@wakit/crypto-backup';
import { interruption } from '../interruption.js';

export const canPrompt = (): boolean => process.stdin.isTTY === true;

export function whereToFindKey(format?: BackupFormat): string {
  return format === 'crypt12' || format === 'crypt14'
    ? `A ${format} backup needs the file named key, from /data/data/com.whatsapp/files on the phone. Without access to that, turn on end-to-end encrypted backup with a 64-digit key in WhatsApp, and make a new backup.`
    : 'WhatsApp shows the 64-digit key once, as you turn on Settings > Chats > Chat backup > End-to-end encrypted backup. If you did not keep it, turn that off and on again, choose the 64-digit key, and make a new backup.';
}

interface HiddenQuestion {
  /** Whether to take a further line. */
  wantsMore?: (soFar: string) => boolean;
  signal?: AbortSignal;
}

/** Reads without showing what is typed. */
export function askHidden(
  question: string,
  { wantsMore = () => false, signal }: HiddenQuestion = {},
): Promise<string> {
  // With no output stream, readline edits the line but echoes nothing.
  const terminal = createInterface({
    input: process.stdin,
    terminal: true,
    historySize: 0,
    signal,
  });
  process.stderr.write(question);
  return new Promise((resolve, reject) => {
    const lines: string[] = [];
    let interrupted = false;
    terminal.on('line', (line) => {
      lines.push(line);
      if (line === '' || !wantsMore(lines.join('\n'))) terminal.close();
      else process.stderr.write('\nGo on, or press Enter to stop: ');
    });
    terminal.on('SIGINT', () => {
      interrupted = true;
      terminal.close();
    });
    terminal.on('close', () => {
      process.stderr.write('\n');
      if (interrupted) reject(interruption());
      else if (signal?.aborted) reject(signal.reason as Error);
      else resolve(lines.join('\n'));
    });
  });
}

/** WhatsApp shows the key on four lines, and a hex dump of a key file takes several too. */
function isStartOfKey(text: string): boolean {
  const digits = text.replace(/[\s-]/g, '');
  if (!/^([0-9a-f]{4}){2,}$/i.test(digits)) return false;
  if (!/^aced0005/i.test(digits)) return digits.length <= 56;
  try {
    parseKey(digits);
    return false;
  } catch {
    return true;
  }
}

/** Asks until `read` accepts the answer. Undefined if the user gives an empty one. */
export async function askForKey(
  read: (answer: string) => Promise<BackupKey>,
  signal?: AbortSignal,
): Promise<BackupKey | undefined> {
  for (;;) {
    const answer = await askHidden(
      'Key, or path of a key file (hidden; Enter if you have none): ',
      {
        wantsMore: isStartOfKey,
        signal,
      },
    );
    if (answer.trim() === '') return undefined;
    try {
      // Terminals quote the path of a file that is dropped on them.
      return await read(answer.trim().replace(/^(['"])(.*)\1$/, '$2'));
    } catch (error) {
      reportError(error);
    }
  }
}

/** Asks twice, since a mistyped new passphrase would lock its owner out. */
export async function askNewPassphrase(purpose: string): Promise<string> {
  for (;;) {
    const passphrase = await askHidden(`New passphrase for ${purpose}: `);
    if (passphrase === '' || passphrase === (await askHidden('Once more: '))) return passphrase;
    inform('The two differ.');
  }
}

import { findLoggedFolder } from '@wakit/custody';
import type { Decrypted } from '../keys/decryptor.js';
import type { CustodyOptions } from './options.js';
import { recordCustody } from './record.js';

export type Decryption = Decrypted & { input: string };

/**
 * Logs decryptions where their outputs lie: in `newFolder` if the run made one, else in the
 * acquisition around them, else beside each.
 */
export async function recordDecryptions(
  options: CustodyOptions,
  decryptions: readonly Decryption[],
  newFolder?: string,
): Promise<void> {
  const bySubject = new Map<string, Decryption[]>();
  for (const decryption of decryptions) {
    const subject = (await findLoggedFolder(decryption.output)) ?? newFolder ?? decryption.output;
    bySubject.set(subject, [...(bySubject.get(subject) ?? []), decryption]);
  }
  for (const [subject, group] of bySubject) {
    const authenticated = group.filter((each) => each.authenticated).length;
    await recordCustody(options, {
      action: 'decrypt',
      subject,
      inputs: group.map((each) => ({
        path: each.input,
        size: each.inputBytes,
        sha256: each.inputSha256,
      })),
      outputs: group.map((each) => ({
        path: each.output,
        size: each.outputBytes,
        sha256: each.outputSha256,
      })),
      counts: { files: group.length, authenticated },
      notes: [
        ...new Set(group.map((each) => `Opened with the key ${each.keyFingerprint}.`)),
        ...group.flatMap((each) => each.warnings),
      ],
    });
  }
}

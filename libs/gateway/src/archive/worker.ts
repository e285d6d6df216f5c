// Holds the archive, so that neither a write nor a wait for its lock blocks the event loop.
import { parentPort, workerData } from 'node:worker_threads';
import { type Archive, openArchive } from '@wakit/archive';
import {
  errorCode,
  type Jid,
  jidLabel,
  type SourceInfo,
  type SourceRecord,
} from '@wakit/contracts';
import { type PlainError, toPlainError } from '../plain-error.js';

/** What one account adds to the archive. */
export interface Addition {
  accountId: string;
  /** The phone that a linked device belongs to. */
  phone: Jid | undefined;
  /** The archive's account, where the user has chosen one. */
  archiveAccount: string | undefined;
  records: SourceRecord[];
}

let archive: Archive | undefined;

function append(to: Archive, { accountId, phone, archiveAccount, records }: Addition): void {
  const info: SourceInfo = {
    format: 'live',
    // The same id may later be paired with another phone, whose chats must stay apart.
    name: phone ? `${accountId} (${jidLabel(phone)})` : accountId,
    sha256: null,
    size: null,
    complete: false,
    integrity: 'unverified',
    owner: { jid: phone },
  };
  try {
    to.append(info, records, { account: archiveAccount ?? (phone ? undefined : accountId) });
  } catch (error) {
    if (errorCode(error) !== 'AMBIGUOUS_ACCOUNT') throw error;
    to.append(info, records, { account: accountId });
  }
}

function write(additions: Addition[]): PlainError | null {
  try {
    archive ??= openArchive(workerData as string, { mode: 'live' });
    for (const addition of additions) append(archive, addition);
    return null;
  } catch (error) {
    return toPlainError(error);
  }
}

parentPort?.on('message', (request: Addition[] | 'close') => {
  if (request !== 'close') return parentPort?.postMessage(write(request));
  archive?.close();
  parentPort?.close();
});

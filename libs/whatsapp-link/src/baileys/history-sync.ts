import { buffer } from 'node:stream/consumers';
import { setImmediate as yieldToLoop, setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { deflate, inflate } from 'node:zlib';
import type { SourceRecord } from '@wakit/contracts';
import { proto } from '@whiskeysockets/baileys';
import { LinkError } from '../errors.js';
import { remoteFile } from './content.js';
import type { Context } from './context.js';
import { historyRecords, withoutMessages } from './history.js';
import { downloadFile } from './media-download.js';

type Notice = proto.Message.IHistorySyncNotification;

const MAX_CHUNK_BYTES = 256 * 1024 * 1024;
const RECORDS_PER_CALL = 1000;
const DOWNLOAD_PAUSES_MS = [1000, 5000, 15_000];

async function fetchChunk(notice: Notice, { options, stopped }: Context): Promise<Uint8Array> {
  if (notice.initialHistBootstrapInlinePayload?.length)
    return notice.initialHistBootstrapInlinePayload;
  const limits = { endpoint: options.endpoint, maxBytes: MAX_CHUNK_BYTES };
  for (const pauses = [...DOWNLOAD_PAUSES_MS]; ;) {
    try {
      return await buffer(await downloadFile(remoteFile('History', notice), limits));
    } catch (error) {
      if (!(error instanceof LinkError && error.retryable) || pauses.length === 0) throw error;
      await sleep(pauses.shift(), undefined, { signal: stopped });
    }
  }
}

async function storeChunk(history: proto.IHistorySync, context: Context): Promise<void> {
  const book = await context.addressBook();
  let records: SourceRecord[] = [];
  for (const record of historyRecords(history, book)) {
    if (records.push(record) < RECORDS_PER_CALL) continue;
    await context.storeHistory(records);
    records = [];
    await yieldToLoop();
  }
  await context.storeHistory(records);
}

/**
 * Fetches and stores a chunk of history. Gives the notice to pass on to Baileys, with the little
 * that it needs inline, so that its own unchecked download never runs.
 */
export async function takeHistory(notice: Notice, context: Context): Promise<Notice> {
  let history: proto.IHistorySync = { syncType: Number(notice.syncType) };
  try {
    const packed = await fetchChunk(notice, context);
    history = proto.HistorySync.decode(
      await promisify(inflate)(packed, { maxOutputLength: MAX_CHUNK_BYTES }),
    );
    if (context.options.onHistory) await storeChunk(history, context);
  } catch (error) {
    context.stopped.throwIfAborted();
    context.warn('A chunk of history could not be read, and is missing.', error);
    const reason = 'a chunk of history, of unknown length, could not be read';
    await context.storeHistory([{ kind: 'skipped', of: 'message', reason, count: 1 }]);
  }
  const payload = await promisify(deflate)(withoutMessages(history));
  return { ...notice, initialHistBootstrapInlinePayload: payload };
}

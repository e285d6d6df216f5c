import { setImmediate } from 'node:timers/promises';
import { type ArchivedChat, type ArchivedMessage, attachmentOf, jidKind } from '@wakit/contracts';
import type { ExportJob } from '../job.js';
import type { ExportResult } from '../options.js';
import type { OutputFolder } from '../output-folder.js';
import { ChatPages } from './chat-pages.js';
import { type ChatEntry, writeAbout, writeSections } from './lists.js';
import { MediaWriter } from './media.js';
import { PageSeries } from './page-series.js';
import { QuoteLinks } from './quote-links.js';
import { STYLE } from './style.js';

const MESSAGES_BETWEEN_PAUSES = 2048;

/** What the writers of an HTML export's pages share. */
export interface Site {
  job: ExportJob;
  folder: OutputFolder;
  media: MediaWriter;
  links: QuoteLinks;
  pageBuffer: Buffer;
}

/** A live archive can gain a chat while it is being exported. */
function chatOf({ place, chat, chat_name: name }: ArchivedMessage, job: ExportJob): ArchivedChat {
  const unknown = { account: '', messages: 0, first_at: null, last_at: null, archived: false };
  const id = place.chat_id;
  return job.chats.get(id) ?? { ...unknown, id, jid: chat, kind: jidKind(chat), name };
}

function closeChat(site: Site, pages: ChatPages): ChatEntry {
  const { chat, spans } = pages;
  pages.close();
  writeAbout(site, chat, spans);
  const span = {
    firstDate: spans.find((page) => page.firstDate)?.firstDate ?? null,
    lastDate: spans.findLast((page) => page.lastDate)?.lastDate ?? null,
    messages: spans.reduce((sum, page) => sum + page.messages, 0),
  };
  return { chat, span };
}

export async function writeSite(
  job: ExportJob,
  folder: OutputFolder,
  signal?: AbortSignal,
): Promise<Pick<ExportResult, 'mediaCopied' | 'mediaMissing'>> {
  const media = new MediaWriter(job.archive, folder);
  const site = { job, folder, media, links: new QuoteLinks(), pageBuffer: PageSeries.newBuffer() };
  const counts = { mediaCopied: 0, mediaMissing: 0 };
  const entries: ChatEntry[] = [];
  let pages: ChatPages | undefined;

  folder.write('style.css', STYLE);
  for (const message of job.messages()) {
    if (message.place.chat_id !== pages?.chat.id) {
      if (pages) entries.push(closeChat(site, pages));
      pages = new ChatPages(site, chatOf(message, job));
    }
    const attachment = attachmentOf(message);
    const address = attachment ? media.copy(attachment) : null;
    if (attachment) counts[address ? 'mediaCopied' : 'mediaMissing']++;
    pages.add(message, address);
    if (address || job.records % MESSAGES_BETWEEN_PAUSES === 0) {
      // All of the work is synchronous; this lets Ctrl-C and the caller's other work through.
      await setImmediate();
      signal?.throwIfAborted();
    }
  }
  if (pages) entries.push(closeChat(site, pages));
  site.links.settle(folder);
  writeSections(site, entries);
  signal?.throwIfAborted();
  return counts;
}

import { setImmediate } from 'node:timers/promises';
import { type ArchivedChat, type ArchivedMessage, attachmentOf, jidKind } from '@wakit/contracts';
import type { ExportJob } from '../job.js';
import { ChatPages } from './chat-pages.js';
import { type ChatEntry, writeAbout } from './lists.js';
import type { Site } from './site.js';

const MESSAGES_BETWEEN_PAUSES = 2048;

export interface WrittenChats {
  entries: ChatEntry[];
  mediaCopied: number;
  mediaMissing: number;
}

/** An archive that offers no snapshot can gain a chat while it is being exported. */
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

/** Writes the pages of whole chats. Each batch holds one chat or more, one after another. */
export async function writeChats(
  site: Site,
  batches: Iterable<Iterable<ArchivedMessage>>,
  signal: AbortSignal | undefined,
): Promise<WrittenChats> {
  const written: WrittenChats = { entries: [], mediaCopied: 0, mediaMissing: 0 };
  let pages: ChatPages | undefined;
  let sincePause = 0;
  for (const batch of batches) {
    for (const message of batch) {
      if (message.place.chat_id !== pages?.chat.id) {
        if (pages) written.entries.push(closeChat(site, pages));
        pages = new ChatPages(site, chatOf(message, site.job));
      }
      const attachment = attachmentOf(message);
      const address = attachment ? site.media.copy(attachment) : null;
      if (attachment) written[address ? 'mediaCopied' : 'mediaMissing']++;
      pages.add(message, address);
      if (++sincePause < MESSAGES_BETWEEN_PAUSES && !address) continue;

      site.job.advance(sincePause);
      sincePause = 0;
      // All of the work is synchronous; this lets Ctrl-C and the caller's other work through.
      await setImmediate();
      signal?.throwIfAborted();
    }
  }
  site.job.advance(sincePause);
  if (pages) written.entries.push(closeChat(site, pages));
  return written;
}

import { createHash } from 'node:crypto';
import { accessSync, constants, statSync } from 'node:fs';
import { extname } from 'node:path';
import {
  type ArchivedMedia,
  type ArchivedMessage,
  type ArchiveReader,
  attachmentLabel,
  attachmentOf,
  escapeHtml,
  mediaFacts,
  mediaName,
  typeLabel,
} from '@wakit/contracts';
import { MISMATCH_WORDS } from '../annotations.js';
import { label } from './page-series.js';
import type { SiteFiles } from './site-files.js';

/** A larger thumbnail gets a file of its own. */
const INLINE_THUMBNAIL_BYTES = 100_000;
/** A browser would run the script in such a file, or guess the type of one with no extension. */
const MAY_RUN_SCRIPT = /^(\.([sx]?html?|xht|svgz?|xml|xslt?|xbl|rss|atom|mht(ml)?|hta|))?$/i;

const ICONS: Partial<Record<ArchivedMessage['type'], string>> = {
  image: '📷',
  video: '🎬',
  gif: '🎬',
  audio: '🎧',
  sticker: '🏷️',
};

function isReadableFile(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Unique to the file, so that one sent to many chats is copied once. */
function copyName(file: string, media: ArchivedMedia): string {
  const hash = createHash('sha256').update(file).digest('hex');
  const stated = mediaName(media) ?? 'file';
  const extension = (extname(stated) || extname(file)).replace(/[^.a-z0-9]/gi, '').slice(0, 12);
  const stem = stated.replace(/\.[^.]*$/, '').replace(/[^\p{L}\p{N}_-]+/gu, '_');
  const name = `${hash.slice(2, 14)}-${Array.from(stem).slice(0, 40).join('')}${extension}`;
  return `media/${hash.slice(0, 2)}/${name}${MAY_RUN_SCRIPT.test(extension) ? '.txt' : ''}`;
}

/** Shows attachments, and copies their files into the export. */
export class MediaWriter {
  constructor(
    private readonly archive: ArchiveReader,
    private readonly folder: SiteFiles,
  ) {}

  /** Copies the file if it is there, and gives its address from a chat's page. */
  copy(media: ArchivedMedia): string | null {
    if (!media.file || !isReadableFile(media.file)) return null;
    const name = copyName(media.file, media);
    this.folder.copy(media.file, name);
    return `../../${encodeURI(name)}`;
  }

  html(message: ArchivedMessage, media: ArchivedMedia, address: string | null): string {
    if (!attachmentOf(message)) return this.#thumbnail(message, media);
    const shown = address ? this.#player(message, address) : '';
    let html = shown || this.#thumbnail(message, media) + fileCard(message, media, address);
    if (shown && (media.view_once || message.type === 'audio'))
      html += `<small>${mediaFacts(media)}</small>`;
    if (media.mismatch) html += `<div class="note"><b>Warning: ${MISMATCH_WORDS}</b></div>`;
    if (media.transcript) html += `<p class="aside" dir="auto">${escapeHtml(media.transcript)}</p>`;
    return html;
  }

  #player(message: ArchivedMessage, address: string): string {
    if (address.endsWith('.txt')) return '';
    switch (message.type) {
      case 'image':
      case 'sticker':
        return `<a href="${address}"><img class="${message.type}" src="${address}" alt="${typeLabel(message)}" loading="lazy"></a>`;
      case 'video':
      case 'gif':
        return /\.gif$/i.test(address)
          ? `<img class="image" src="${address}" alt="GIF" loading="lazy">`
          : `<video src="${address}" controls preload="metadata"></video>`;
      case 'audio':
        return `<audio src="${address}" controls preload="none"></audio>`;
      default:
        return '';
    }
  }

  #thumbnail({ place }: ArchivedMessage, media: ArchivedMedia): string {
    const bytes = media.has_thumbnail ? this.archive.thumbnail(place.row) : null;
    if (!bytes) return '';
    let address: string;
    if (bytes.length <= INLINE_THUMBNAIL_BYTES) {
      const base64 = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
      address = `data:image/jpeg;base64,${base64}`;
    } else {
      address = `thumbnail-${place.row}.jpg`;
      this.folder.write(`chats/${place.chat_id}/${address}`, bytes);
    }
    return `<img class="thumb" alt="Thumbnail" src="${address}">`;
  }
}

function fileCard(message: ArchivedMessage, media: ArchivedMedia, address: string | null): string {
  const kind = attachmentLabel(message);
  const name = mediaName(media);
  const facts = [name && kind, mediaFacts(media), !address && 'File not found'].filter(Boolean);
  const inside = `<i>${ICONS[message.type] ?? '📄'}</i><b dir="auto">${label(name ?? kind)}</b><small>${facts.join(' · ')}</small>`;
  return address
    ? `<a class="card" href="${address}" download>${inside}</a>`
    : `<div class="card">${inside}</div>`;
}

import {
  type ArchivedChat,
  type ArchivedMessage,
  type ArchivedQuote,
  clipText,
  colourIndex,
  describeDeletion,
  describeExpiry,
  describeForwarding,
  describeQuote,
  escapeHtml,
  type MessageStatus,
  partyLabel,
  senderLabel,
  typeNotice,
} from '@wakit/contracts';
import { atTime } from '../annotations.js';
import type { Reading } from '../clock.js';
import { remember } from '../remember.js';
import { messageText } from '../text.js';
import { chatFrame, dayName } from './frames.js';
import { ITEM_LENGTH, label, PageSeries } from './page-series.js';
import * as parts from './parts.js';
import type { Site } from './site.js';

// Entities keep most messages within Latin-1, which is much quicker to encode.
const STATUS_MARKS: Readonly<Record<MessageStatus, string>> = {
  unsent: ' · not sent',
  sent: ' &check;',
  delivered: ' &check;&check;',
  read: ' <u>&check;&check;</u>',
  played: ' <u>&check;&check;</u>',
};

const dayHeading = remember(
  (date: string | null) => `<h2>${date ? dayName(date) : 'No date'}</h2>`,
);
const authorLine = remember(
  (name: string) => `<bdi class="c${colourIndex(name)}">${label(name)}</bdi>`,
);

/** The days and the number of messages on one page. */
export interface PageSpan {
  firstDate: string | null;
  lastDate: string | null;
  messages: number;
}

/** Writes one chat's messages, in reading order, over as many pages as they need. */
export class ChatPages {
  readonly spans: PageSpan[] = [];
  readonly #series: PageSeries;
  #span: PageSpan;
  #lastDate: string | null | undefined;
  #lastSender: string | undefined;

  constructor(
    private readonly site: Site,
    readonly chat: ArchivedChat,
  ) {
    this.#series = new PageSeries(site.folder, chatFrame(site.job, chat), site.pageBuffer);
    this.#span = this.#startPage();
  }

  /** `mediaAddress` is that of the message's file, if it was copied. */
  add(message: ArchivedMessage, mediaAddress: string | null): void {
    const time = message.timestamp === null ? null : this.site.job.clock.read(message.timestamp);
    if (!this.#series.tryAdd(this.#item(message, time, mediaAddress))) {
      this.#series.turn();
      this.#span = this.#startPage();
      this.#series.add(this.#item(message, time, mediaAddress));
    }
    this.site.links.record(message.place, this.#series.page);
    this.#span.messages++;
    if (!time) return;
    this.#span.firstDate ??= time.date;
    this.#span.lastDate = time.date;
  }

  close(): void {
    this.#series.close();
  }

  #startPage(): PageSpan {
    const span = { firstDate: null, lastDate: null, messages: 0 };
    this.spans.push(span);
    this.#lastDate = undefined;
    return span;
  }

  #item(message: ArchivedMessage, time: Reading | null, mediaAddress: string | null): string {
    let html = '';
    const date = time && time.date;
    if (date !== this.#lastDate) {
      html = dayHeading(date);
      this.#lastDate = date;
      this.#lastSender = undefined;
    }
    html += this.#opening(message);
    const content = this.#content(message, mediaAddress);
    html += content.length < ITEM_LENGTH - 50_000 ? content : this.#overflow(message);
    return `${html}${this.#meta(message, time)}</div>\n`;
  }

  /** The first message of a run by one sender stands apart, and in a group bears their name. */
  #opening(message: ArchivedMessage): string {
    const { row } = message.place;
    if (message.type === 'system') {
      this.#lastSender = undefined;
      return `<div class="m s" id="m${row}">`;
    }
    const sender = message.from_me ? '' : (message.sender ?? message.sender_name ?? '?');
    const side = message.from_me ? 'm o' : 'm';
    if (sender === this.#lastSender) return `<div class="${side}" id="m${row}">`;
    this.#lastSender = sender;
    const opening = `<div class="${side} f" id="m${row}">`;
    if (message.from_me || message.sender === message.chat) return opening;
    return opening + authorLine(senderLabel(message));
  }

  #content(message: ArchivedMessage, mediaAddress: string | null): string {
    const { job, media } = this.site;
    let html = '';
    if (message.forwarded) html += `<small>↪ ${describeForwarding(message.forwarded)}</small>`;
    if (message.quote) html += this.#quote(message.quote);
    if (message.media) html += media.html(message, message.media, mediaAddress);
    if (message.location) html += parts.placeHtml(message, message.location);
    if (message.cards) html += message.cards.map(parts.contactHtml).join('');
    if (message.call) html += parts.callHtml(message.call, message.from_me);
    if (message.link) html += parts.linkHtml(message.link);
    const notice = typeNotice(message);
    if (notice) html += `<p class="aside">${notice}</p>`;
    if (message.deleted) {
      const when = atTime(message.deleted.timestamp, job);
      html += `<p class="aside">⊘ ${escapeHtml(describeDeletion(message.deleted))}</p>`;
      if (when) html += `<small>${when}</small>`;
    }
    if (message.text) html += parts.textHtml(message.text, message.mentions);
    if (message.poll) html += parts.pollHtml(message.poll);
    if (message.changes)
      html += message.changes.map((it) => parts.changeHtml(it, message, job)).join('');
    if (message.remnants) html += message.remnants.map(parts.remnantHtml).join('');
    if (message.expires_in) html += `<small>${describeExpiry(message.expires_in)}</small>`;
    if (message.reactions) html += parts.reactionsHtml(message.reactions);
    if (message.receipts) html += parts.receiptsHtml(message.receipts, job);
    return html;
  }

  #quote(quote: ArchivedQuote): string {
    const author = partyLabel(quote.author);
    const link = quote.target
      ? this.site.links.attribute(quote.target, this.chat.id, this.#series.page)
      : '';
    // With the original a click away, the start of it is enough.
    const words = describeQuote(quote);
    const text = quote.target ? clipText(words, 400) : words;
    return `<a class="q c${colourIndex(author)}"${link}><bdi>${label(author)}</bdi>${parts.quotedHtml(text)}</a>`;
  }

  #overflow(message: ArchivedMessage): string {
    const name = `message-${message.place.row}.txt`;
    this.site.folder.write(
      `chats/${this.chat.id}/${name}`,
      `\ufeff${messageText(message, this.site.job)}`,
    );
    const start = `<p dir="auto">${label(message.text ?? '', 2000)}</p>`;
    return `${start}<p class="aside"><a href="${name}">Too long for this page: read it whole</a></p>`;
  }

  #meta(message: ArchivedMessage, time: Reading | null): string {
    const { sources, edited } = message;
    const origin = sources.length === 1 ? `source ${sources[0]}` : `sources ${sources.join(', ')}`;
    const exact = time ? `${time.time}:${time.seconds} ${time.offset}, ` : '';
    const edit = edited ? `, edited${atTime(edited.timestamp, this.site.job)}` : '';
    const marks = (message.starred ? '★ ' : '') + (edited ? 'edited ' : '');
    const status = message.from_me && message.status ? STATUS_MARKS[message.status] : '';
    return `<span class="t" title="${exact}${origin}${edit}">${marks}${time ? time.time : 'no time'}${status}</span>`;
  }
}

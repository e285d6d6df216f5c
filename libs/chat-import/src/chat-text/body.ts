import type { Media, MessageType, Poll, SourceMessage } from '@wakit/contracts';
import { MARKS, plainText } from '../text/plain.js';
import { attachedFile } from './file-types.js';
import * as phrases from './phrases.js';

export type Content = Pick<SourceMessage, 'type' | 'text' | 'details'>;

export interface BodyContext {
  fromIphone: boolean;
  /** Whether a file of this name came with the export. */
  hasFile(name: string): boolean;
}

const OWN_WORDS_MARK = '\u200e';
const SPACE_OR_MARK = new RegExp(String.raw`[\s${MARKS}]`);
const IPHONE_FILE = /<\s?([^<>:\n]{1,30}):\s?([^<>\n]{1,300})>/;
const ANDROID_FILE = /^(.{1,300}) \(([^()]{1,40})\)$/;
const WHATSAPPS_FILE_NAME = /^([A-Z]{3}-\d{8}-WA\d+|\d{8}-.+)\.\w+$/;
/** An iPhone puts a document's name and number of pages where a caption would be. */
const TITLE_AND_PAGES = /^(.+) • \d+ \S+$/;
const EXTENSION = /\.[a-z]\w{1,4}$/i;
const MAX_TITLE_LENGTH = 300;
const MAP_LINK = /^(.{1,30}?) ?: (https?:\/\/maps\.google\.com\/\?q=(-?[\d.]+),(-?[\d.]+))$/;
const POLL_OPTION = /^\p{Lu}+ ?: (.*) \((\d+) \p{L}+\)$/u;

function trimEnd(text: string): string {
  let end = text.length;
  while (end > 0 && SPACE_OR_MARK.test(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

const captionOf = (text: string): string | null => trimEnd(text).trimStart() || null;

function splitFirstLine(text: string): [line: string, rest: string] {
  const end = text.indexOf('\n');
  return end < 0 ? [plainText(text), ''] : [plainText(text.slice(0, end)), text.slice(end + 1)];
}

/** The document's own name, if the caption is no more than that. */
function titleIn(caption: string | null, name: string): string | undefined {
  if (caption === null || caption.length > MAX_TITLE_LENGTH) return undefined;
  const words = plainText(caption);
  const [, withPages] = TITLE_AND_PAGES.exec(words) ?? [];
  const isNamed = name === words || name.replace(EXTENSION, '') === words;
  // Android renames some documents, and an omitted one has no other name.
  const namesIt = (name === '' || WHATSAPPS_FILE_NAME.test(name)) && EXTENSION.test(words);
  return withPages ?? (isNamed ? name : namesIt ? words : undefined);
}

function withFile(type: MessageType, media: Media, caption: string | null): Content {
  const title = type === 'document' ? titleIn(caption, media.name ?? '') : undefined;
  return title === undefined
    ? { type, text: caption, details: { media } }
    : { type, text: null, details: { media: { ...media, name: title } } };
}

function withAttached(name: string, caption: string | null): Content {
  const { type, media } = attachedFile(name);
  return withFile(type, media, caption);
}

function attachment(body: string, context: BodyContext): Content | undefined {
  const isFile = (name: string, words: string): boolean =>
    phrases.ATTACHED.test(words.trim()) ||
    (/^\D+$/.test(words) && WHATSAPPS_FILE_NAME.test(name)) ||
    context.hasFile(name);
  const [marker, label = '', inMarker = ''] = IPHONE_FILE.exec(body) ?? [];
  if (marker && context.fromIphone && isFile(plainText(inMarker), plainText(label))) {
    return withAttached(plainText(inMarker), captionOf(body.replace(marker, '')));
  }
  const [line, rest] = splitFirstLine(body);
  const [, name, words = ''] = ANDROID_FILE.exec(line) ?? [];
  return name && isFile(name, words) ? withAttached(name, captionOf(rest)) : undefined;
}

function omittedFile(body: string, { fromIphone }: BodyContext): Content | undefined {
  const [line, rest] = splitFirstLine(body);
  const inBrackets = /^<(.*)>$/.exec(line)?.[1];
  if (inBrackets && phrases.OMITTED_MEDIA.test(inBrackets)) {
    return { type: 'unknown', text: captionOf(rest), details: { media: {} } };
  }
  if (!fromIphone && !inBrackets) return undefined;
  const start = Math.max(trimEnd(body).lastIndexOf(OWN_WORDS_MARK), 0);
  const words = plainText(body.slice(start)).replace(/^<(.*)>$/, '$1');
  const [type] = phrases.OMITTED_KINDS.find(([, pattern]) => pattern.test(words)) ?? [];
  return type && withFile(type, {}, captionOf(body.slice(0, start)));
}

function poll(body: string): Content | undefined {
  const [heading, rest] = splitFirstLine(body);
  if (!heading.endsWith(':') || !phrases.POLL.test(heading.slice(0, -1).trim())) return undefined;
  const lines = trimEnd(rest).split('\n');
  const options: Poll['options'] = [];
  while (lines.length > 1) {
    const [, name, votes] = POLL_OPTION.exec(plainText(lines.at(-1) ?? '')) ?? [];
    if (name === undefined) break;
    options.unshift({ name, votes: Number(votes) });
    lines.pop();
  }
  if (options.length === 0) return undefined;
  return { type: 'poll', text: captionOf(lines.join('\n')), details: { poll: { options } } };
}

/** Messages that are one fixed phrase. */
function phrase(body: string): Content | undefined {
  if (body.length > 200) return undefined;
  const words = plainText(body);
  const only = (type: MessageType, details?: Content['details']): Content => ({
    type,
    text: null,
    details,
  });
  // Calls, view-once media and much else are exported as nothing at all.
  if (words === '') return only('unknown');
  if (phrases.DELETED.test(words)) return only('deleted', { deleted: { scope: 'everyone' } });
  if (phrases.LIVE_LOCATION.test(words)) return only('live_location');
  if (phrases.MISSED_CALL.test(words)) {
    return only('call', { call: { video: /video/i.test(words), outcome: 'missed' } });
  }
  const [, label = '', url, ...written] = MAP_LINK.exec(words) ?? [];
  const [latitude = NaN, longitude = NaN] = written.map(Number);
  if (!phrases.LOCATION.test(label) || Number.isNaN(latitude + longitude)) return undefined;
  return only('location', { location: { latitude, longitude, url } });
}

export function notice(words: string): Content {
  const value = trimEnd(words).replaceAll(OWN_WORDS_MARK, '');
  return { type: 'system', text: null, details: { system: { action: 'notice', value } } };
}

function unedited(body: string, context: BodyContext): Content {
  const special =
    phrase(body) ?? attachment(body, context) ?? omittedFile(body, context) ?? poll(body);
  if (special) return special;
  const isOwnWords = context.fromIphone && body.startsWith(OWN_WORDS_MARK) && body[1] !== '@';
  return isOwnWords ? notice(body) : { type: 'text', text: body.trimEnd() };
}

/** Tells what a person typed from what WhatsApp wrote in its place. */
export function readBody(body: string, context: BodyContext): Content {
  const trimmed = trimEnd(body);
  const start = trimmed.endsWith('>') ? trimmed.lastIndexOf('<') : -1;
  if (start < 0 || !phrases.EDITED.test(plainText(trimmed.slice(start + 1, -1)))) {
    return unedited(body, context);
  }
  const content = unedited(trimEnd(trimmed.slice(0, start)), context);
  return { ...content, details: { ...content.details, edited: {} } };
}

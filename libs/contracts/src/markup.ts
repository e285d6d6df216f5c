import { jidUser } from './jid.js';
import type { Party } from './message.js';
import { partyLabel } from './system-words.js';

/** A piece of a message's text. A string is plain text. */
export type MarkupNode =
  | string
  | { kind: 'bold' | 'italic' | 'strike'; children: MarkupNode[] }
  | { kind: 'code' | 'monospace'; text: string }
  | { kind: 'link'; text: string; href: string }
  /** `text` is as it was typed, such as `@15550100`. */
  | { kind: 'mention'; text: string; label: string };

const STYLES = { '*': 'bold', _: 'italic', '~': 'strike' } as const;
type Marker = keyof typeof STYLES;

const MAY_HOLD_MARKUP = /[*_~`@]|:\/\/|[wW]\./;
const TOKEN =
  /```([^]+?)```|`([^`\n]+)`|\b((?:https?:\/\/|www\.)[^\s<>"]+)|@(\d{5,20})\b|[*_~\n]/gi;
const MENTION = /@(\d{5,20})\b/g;
const WORD_CHARACTER = /[\p{L}\p{N}]/u;
const SPACE = /\s/;
const SENTENCE_MARKS = ".,;:!?'*_~";

/** The address as a link's target, if it is a web address. Nothing else may become a link. */
export function webAddress(text: string): string | null {
  const address = /^www\./i.test(text) ? `https://${text}` : text;
  return /^https?:\/\/[^\s/]\S*$/i.test(address) ? address : null;
}

/** Leaves out the punctuation that belongs to the sentence around an address. */
function trimAddress(address: string): string {
  const opensBracket = address.includes('(');
  let end = address.length;
  for (; end > 0; end--) {
    const last = address.charAt(end - 1);
    if (!SENTENCE_MARKS.includes(last) && (last !== ')' || opensBracket)) break;
  }
  return address.slice(0, end);
}

/** Names by the digits typed after `@`. */
function mentionLabels(text: string, mentions: readonly Party[]): Map<string, string> {
  const typed = new Set(Array.from(text.matchAll(MENTION), ([, digits = '']) => digits));
  const labels = new Map<string, string>();
  const unmatched: Party[] = [];
  for (const party of mentions) {
    const digits = jidUser(party.jid ?? '');
    if (typed.delete(digits)) labels.set(digits, partyLabel(party));
    else unmatched.push(party);
  }
  // The text may hold a LID where the mention holds the number. One of each leaves no doubt.
  const [digits] = typed;
  const [party] = unmatched;
  if (digits && party && typed.size === 1 && unmatched.length === 1) {
    labels.set(digits, partyLabel(party));
  }
  return labels;
}

/** Collects nodes, and wraps those between two matching markers of one line. */
class NodeList {
  readonly nodes: MarkupNode[] = [];
  readonly #openAt = new Map<Marker, number>();

  addMarker(marker: Marker, before: string, after: string): void {
    const start = this.#openAt.get(marker);
    if (start === undefined || start === this.nodes.length - 1) {
      if (!WORD_CHARACTER.test(before) && !SPACE.test(after)) {
        this.#openAt.set(marker, this.nodes.length);
      }
    } else if (!SPACE.test(before) && !WORD_CHARACTER.test(after)) {
      const children = this.nodes.splice(start).slice(1);
      for (const [open, index] of this.#openAt) if (index >= start) this.#openAt.delete(open);
      this.nodes.push({ kind: STYLES[marker], children: joinText(children) });
      return;
    }
    this.nodes.push(marker);
  }

  endLine(): void {
    this.#openAt.clear();
    this.nodes.push('\n');
  }
}

function joinText(nodes: MarkupNode[]): MarkupNode[] {
  const joined: MarkupNode[] = [];
  for (const node of nodes) {
    const last = joined.at(-1);
    if (typeof node === 'string' && typeof last === 'string')
      joined[joined.length - 1] = last + node;
    else joined.push(node);
  }
  return joined;
}

/** Splits text by WhatsApp's `*bold*`, `_italic_`, `~strike~` and code marks, links and mentions. */
export function parseMarkup(text: string, mentions?: readonly Party[]): MarkupNode[] {
  if (!MAY_HOLD_MARKUP.test(text)) return [text];
  const labels = mentions && mentionLabels(text, mentions);
  const list = new NodeList();
  let done = 0;
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const [token, monospace, code, address, digits] = match;
    if (match.index > done) list.nodes.push(text.slice(done, match.index));
    done = TOKEN.lastIndex;
    if (monospace) list.nodes.push({ kind: 'monospace', text: monospace });
    else if (code) list.nodes.push({ kind: 'code', text: code });
    else if (address) {
      const trimmed = trimAddress(address);
      const href = webAddress(trimmed);
      list.nodes.push(href ? { kind: 'link', text: trimmed, href } : trimmed);
      done = TOKEN.lastIndex = match.index + trimmed.length;
    } else if (digits) {
      const label = labels?.get(digits);
      list.nodes.push(label ? { kind: 'mention', text: token, label } : token);
    } else if (token === '\n') list.endLine();
    else list.addMarker(token as Marker, text[match.index - 1] ?? ' ', text[done] ?? ' ');
  }
  if (done < text.length) list.nodes.push(text.slice(done));
  return joinText(list.nodes);
}

function plainText(node: MarkupNode): string {
  if (typeof node === 'string') return node;
  if (node.kind === 'mention') return `@${node.label}`;
  return 'children' in node ? node.children.map(plainText).join('') : node.text;
}

/** The words alone, for a preview that shows no styles. */
export function withoutMarkup(text: string, mentions?: readonly Party[]): string {
  return MAY_HOLD_MARKUP.test(text) ? parseMarkup(text, mentions).map(plainText).join('') : text;
}

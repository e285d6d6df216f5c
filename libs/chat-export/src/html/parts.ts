import {
  type ArchivedMessage,
  cardSummary,
  type ContactCard,
  describeCall,
  describeChange,
  earlierText,
  escapeHtml,
  formatCount,
  type LinkPreview,
  mapAddress,
  type MarkupNode,
  type MessageChange,
  parseMarkup,
  type Party,
  partyLabel,
  type Place,
  placeFacts,
  type Poll,
  type Reaction,
  type Remnant,
  REMNANT_LABELS,
  typeLabel,
  webAddress,
} from '@wakit/contracts';
import { receiptWords } from '../annotations.js';
import type { ExportJob } from '../job.js';

const TAGS = { bold: 'strong', italic: 'em', strike: 's' } as const;

function nodeHtml(node: MarkupNode, hasLinks: boolean): string {
  if (typeof node === 'string') return escapeHtml(node);
  switch (node.kind) {
    case 'code':
    case 'monospace':
      return `<code>${escapeHtml(node.text)}</code>`;
    case 'link':
      if (!hasLinks) return escapeHtml(node.text);
      return `<a href="${escapeHtml(node.href)}">${escapeHtml(node.text)}</a>`;
    case 'mention':
      return `<bdi class="at" title="${node.text}">@${escapeHtml(node.label)}</bdi>`;
    default:
      return `<${TAGS[node.kind]}>${nodesHtml(node.children, hasLinks)}</${TAGS[node.kind]}>`;
  }
}

function nodesHtml(nodes: MarkupNode[], hasLinks: boolean): string {
  let html = '';
  for (const node of nodes) html += nodeHtml(node, hasLinks);
  return html;
}

export function textHtml(text: string, mentions?: Party[]): string {
  return `<p dir="auto">${nodesHtml(parseMarkup(text, mentions), true)}</p>`;
}

/** For text inside a link, which can hold no other. */
export function quotedHtml(text: string): string {
  return `<span dir="auto">${nodesHtml(parseMarkup(text), false)}</span>`;
}

function card(
  icon: string,
  title: string,
  lines: (string | undefined)[],
  href?: string | null,
): string {
  const details = lines.map((line) =>
    line ? `<small dir="auto">${escapeHtml(line)}</small>` : '',
  );
  const inside = `<i>${icon}</i><b dir="auto">${escapeHtml(title)}</b>${details.join('')}`;
  return href
    ? `<a class="card" href="${escapeHtml(href)}">${inside}</a>`
    : `<div class="card">${inside}</div>`;
}

export function placeHtml(message: ArchivedMessage, place: Place): string {
  const lines = [...placeFacts(place), place.url];
  return card('📍', place.name ?? typeLabel(message), lines, mapAddress(place));
}

export function linkHtml({ title, description, url }: LinkPreview): string {
  return card('🔗', title ?? 'Link', [description, url], url && webAddress(url));
}

export function contactHtml(contact: ContactCard): string {
  const { name, lines } = cardSummary(contact);
  const whole = `<details><summary>vCard</summary><p>${escapeHtml(contact.vcard)}</p></details>`;
  return card('👤', name, lines) + whole;
}

export function callHtml(call: NonNullable<ArchivedMessage['call']>, fromMe: boolean): string {
  return card(call.video ? '📹' : '📞', describeCall(call, fromMe), []);
}

export function pollHtml({ options, selectable }: Poll): string {
  const most = options.reduce((votes, option) => Math.max(votes, option.votes), 1);
  const rows = options.map(({ name, votes, voters }) => {
    const names = voters?.length
      ? `<small>${escapeHtml(voters.map(partyLabel).join(', '))}</small>`
      : '';
    const bar = `<progress max="${most}" value="${Number(votes)}" aria-hidden="true"></progress>`;
    return `<li><bdi>${escapeHtml(name)}</bdi><b>${Number(votes)}</b>${bar}${names}</li>`;
  });
  const rule = selectable === 1 ? 'Poll · one choice' : 'Poll';
  return `<small>${rule}</small><ul class="poll">${rows.join('')}</ul>`;
}

export function reactionsHtml(reactions: Reaction[]): string {
  let html = '<div class="reactions">';
  for (const { emoji, by } of reactions) {
    html += `<span>${escapeHtml(emoji)} <bdi>${escapeHtml(partyLabel(by))}</bdi></span>`;
  }
  return `${html}</div>`;
}

export function receiptsHtml(
  receipts: NonNullable<ArchivedMessage['receipts']>,
  job: ExportJob,
): string {
  const lines = escapeHtml(receipts.map((receipt) => receiptWords(receipt, job)).join('\n'));
  return `<details><summary>${formatCount(receipts.length, 'receipt')}</summary><p>${lines}</p></details>`;
}

export function changeHtml(
  change: MessageChange,
  message: ArchivedMessage,
  job: ExportJob,
): string {
  const words = escapeHtml(describeChange(change, job.sourceName));
  const text = earlierText(change, message);
  const earlier =
    text === null ? '' : `<small>Earlier text</small><p dir="auto">${escapeHtml(text)}</p>`;
  return `<div class="note"><b>${words}</b>${earlier}</div>`;
}

export function remnantHtml({ origin, text }: Remnant): string {
  const words = escapeHtml(REMNANT_LABELS[origin]);
  return `<div class="note remnant"><b>${words}</b><p dir="auto">${escapeHtml(text)}</p></div>`;
}

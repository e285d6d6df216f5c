import {
  type ArchivedChat,
  describeCall,
  formatCount,
  jidLabel,
  partyLabel,
} from '@wakit/contracts';
import { callPartyWords, sourceFacts } from '../annotations.js';
import type { PageSpan } from './chat-pages.js';
import { aboutFrame, avatar, dateName, type Section, sectionFrame } from './frames.js';
import { ITEM_LENGTH, label, PageSeries } from './page-series.js';
import { remnantHtml } from './parts.js';
import type { Site } from './site.js';

/** A chat as it was exported: `span` covers all of its pages. */
export interface ChatEntry {
  chat: ArchivedChat;
  span: PageSpan;
}

function spanWords({ firstDate, lastDate }: PageSpan): string {
  if (!firstDate || !lastDate) return 'No dates';
  const [first, last] = [dateName(firstDate, 3), dateName(lastDate, 3)];
  return first === last ? first : `${first} – ${last}`;
}

function row(lead: string, title: string, detail: string, end: string, href?: string): string {
  const inside = `${lead}<div><b><bdi>${label(title, 5000)}</bdi></b><small>${label(detail)}</small></div><small>${label(end)}</small>`;
  return href
    ? `<a class="row" href="${href}">${inside}</a>\n`
    : `<div class="row">${inside}</div>\n`;
}

function writeSection(site: Site, section: Section, intro: string, items: Iterable<string>): void {
  const series = new PageSeries(site.folder, sectionFrame(site.job, section), site.pageBuffer);
  let isEmpty = true;
  series.add(`<p class="intro">${intro}</p>\n`);
  for (const item of items) {
    series.add(item);
    isEmpty = false;
  }
  if (isEmpty) series.add('<p class="empty">This export holds none.</p>');
  series.close();
}

/** A chat's contents: its pages by date, and its members. */
export function writeAbout(site: Site, chat: ArchivedChat, spans: PageSpan[]): void {
  const series = new PageSeries(site.folder, aboutFrame(site.job, chat), site.pageBuffer);
  series.add(`<p class="intro">${label(chat.jid)}</p><h2>Pages</h2>\n`);
  for (const [index, span] of spans.entries()) {
    const count = formatCount(span.messages, 'message');
    series.add(row('', spanWords(span), `Page ${index + 1}`, count, `${index + 1}.html`));
  }
  const members = site.job.archive.members(chat.id);
  if (members.length > 0) series.add('<h2>Members</h2>\n');
  for (const member of members) {
    const name = partyLabel(member);
    series.add(row(avatar(name), name, member.jid ? jidLabel(member.jid) : '', member.role));
  }
  series.close();
}

function* chatRows({ job }: Site, entries: ChatEntry[]): Iterable<string> {
  const salvaged = job.sources.filter(({ integrity }) => integrity === 'salvaged').length;
  if (salvaged > 0) {
    const words = `${formatCount(salvaged, 'source')} could be read only in part.`;
    yield `<p class="note">${words} <a href="sources.html">See which</a></p>\n`;
  }
  const hasAccounts = entries.some(({ chat }) => chat.account !== entries[0]?.chat.account);
  for (const { chat, span } of entries) {
    const detail = [spanWords(span), chat.archived && 'Archived', hasAccounts && chat.account];
    const count = formatCount(span.messages, 'message');
    const href = `chats/${chat.id}/1.html`;
    yield row(avatar(chat.name), chat.name, detail.filter(Boolean).join(' · '), count, href);
  }
}

function* callRows({ job }: Site): Iterable<string> {
  for (const call of job.calls()) {
    const detail = `${describeCall(call, call.from_me)} · source ${call.sources.join(', ')}`;
    const lead = avatar(partyLabel(call.group ?? call.peer));
    yield row(lead, callPartyWords(call), detail, job.clock.stamp(call.timestamp));
  }
}

function* remnantRows({ job, folder }: Site): Iterable<string> {
  const chatNames = new Map([...job.chats.values()].map((chat) => [chat.jid, chat.name]));
  let count = 0;
  for (const remnant of job.remnants()) {
    let html = remnantHtml(remnant);
    if (html.length > ITEM_LENGTH / 2) {
      const name = `chats/remnant-${++count}.txt`;
      folder.write(name, `\ufeff${remnant.text}`);
      html = `${remnantHtml({ ...remnant, text: '' })}<a href="${name}">Read it whole</a>`;
    }
    const chat = remnant.chat && (chatNames.get(remnant.chat) ?? jidLabel(remnant.chat));
    const origin = `${chat ?? 'Chat unknown'} · ${remnant.sources.map(job.sourceName).join(', ')}`;
    yield `<div class="panel"><small>${label(origin, 2000)}</small>${html}</div>\n`;
  }
}

const factHtml = (name: string, value: string): string =>
  name.startsWith('SHA-256') ? `<code>${label(value)}</code>` : label(value, 1000);

function* sourceRows({ job }: Site): Iterable<string> {
  for (const source of job.sources) {
    const facts = sourceFacts(source, job)
      .slice(0, 50)
      .map(([name, value]) => `<dt>${name}</dt><dd>${factHtml(name, value)}</dd>`);
    yield `<section class="panel"><h2>${source.id}. <bdi>${label(source.name, 1000)}</bdi></h2><dl>${facts.join('')}</dl></section>\n`;
  }
}

export function writeSections(site: Site, entries: ChatEntry[]): void {
  const summary = `${formatCount(site.job.records, 'message')} in ${formatCount(entries.length, 'chat')}.`;
  writeSection(
    site,
    'index',
    `${summary} ${label(site.job.describeFilter() ?? '')}`,
    chatRows(site, entries),
  );
  writeSection(site, 'calls', 'The call log.', callRows(site));
  writeSection(
    site,
    'remnants',
    'Traces of messages that no source holds. They are not the messages themselves.',
    remnantRows(site),
  );
  writeSection(
    site,
    'sources',
    'The files that this archive was made from. Point at the time of a message to see the numbers of those that hold it.',
    sourceRows(site),
  );
}

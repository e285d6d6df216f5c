import { type ArchivedChat, colourIndex, initials, jidLabel } from '@wakit/contracts';
import type { ExportJob } from '../job.js';
import { label, type PageFrame } from './page-series.js';
import { chatPagePath } from './quote-links.js';

const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS =
  'January February March April May June July August September October November December'.split(
    ' ',
  );

const SECTIONS = { index: 'Chats', calls: 'Calls', remnants: 'Remnants', sources: 'Sources' };
export type Section = keyof typeof SECTIONS;

/** `2021-08-06` as `6 August 2021`, or with only so many letters of the month. */
export function dateName(date: string, letters?: number): string {
  const month = MONTHS[Number(date.slice(-5, -3)) - 1]?.slice(0, letters);
  return `${Number(date.slice(-2))} ${month} ${date.slice(0, -6)}`;
}

export function dayName(date: string): string {
  return `${WEEKDAYS[new Date(`${date}T00:00Z`).getUTCDay()]}, ${dateName(date)}`;
}

export function avatar(name: string): string {
  return `<span class="avatar c${colourIndex(name)}" aria-hidden="true">${label(initials(name))}</span>`;
}

const numbered = (name: string, page: number): string =>
  page === 1 ? `${name}.html` : `${name}-${page}.html`;

function footer(job: ExportJob): string {
  const filter = label(job.describeFilter() ?? '', 1000);
  return `Times are in ${label(job.clock.zone.name)}. ${filter} Exported by wakit.`;
}

export function sectionFrame(job: ExportJob, section: Section): PageFrame {
  const tabs = Object.entries(SECTIONS).map(
    ([name, title]) =>
      `<a href="${name}.html"${name === section ? ' aria-current="page"' : ''}>${title}</a>`,
  );
  return {
    title: `${SECTIONS[section]} · WhatsApp archive`,
    root: '',
    layout: 'list',
    header: `<h1>WhatsApp archive</h1><nav aria-label="Sections">${tabs.join('')}</nav>`,
    footer: footer(job),
    path: (page) => numbered(section, page),
  };
}

export function chatFrame(job: ExportJob, chat: ArchivedChat): PageFrame {
  const address = chat.kind === 'group' ? 'Group' : jidLabel(chat.jid);
  const subtitle = address === chat.name ? '' : `<small>${label(address)}</small>`;
  const back = '<a class="back" href="../../index.html" aria-label="All chats">←</a>';
  const tabs = '<nav aria-label="This chat"><a href="about.html">Contents</a></nav>';
  return {
    title: chat.name,
    root: '../../',
    layout: 'chat',
    header: `${back}${avatar(chat.name)}<h1><bdi>${label(chat.name)}</bdi>${subtitle}</h1>${tabs}`,
    footer: footer(job),
    path: (page) => chatPagePath(chat.id, page),
  };
}

export function aboutFrame(job: ExportJob, chat: ArchivedChat): PageFrame {
  return {
    ...chatFrame(job, chat),
    layout: 'list',
    path: (page) => `chats/${chat.id}/${numbered('about', page)}`,
  };
}

import { createHash } from 'node:crypto';
import { escapeHtml, formatCount } from '@wakit/contracts';
import { groupBy } from '../collections.js';
import type { HttpResponse } from '../http/types.js';
import type { OpenApiDocument, Operation, Parameter } from './document.js';
import type { Schema } from './schemas.js';

const STYLE = `
:root { color-scheme: light dark; --text: #1b2421; --soft: #55635e; --line: #d9e0dd; --panel: #f4f7f6; --accent: #0a6b55; --page: #fff }
@media (prefers-color-scheme: dark) {
  :root { --text: #e4ebe8; --soft: #9fada8; --line: #2d3835; --panel: #19211f; --accent: #5fd3b3; --page: #101614 }
}
* { box-sizing: border-box }
body { margin: 0; display: grid; grid-template-columns: 17rem minmax(0, 1fr); font: 15px/1.5 system-ui, sans-serif; color: var(--text); background: var(--page) }
nav { position: sticky; top: 0; height: 100vh; overflow: auto; padding: 1.5rem 1rem; background: var(--panel); border-right: 1px solid var(--line) }
nav a { display: block; padding: .2rem .5rem; color: inherit; text-decoration: none; overflow-wrap: anywhere; border-radius: 4px }
nav a:hover { background: var(--line) }
main { max-width: 62rem; padding: 1rem 2.5rem 4rem }
section { margin-top: 2.5rem }
h2 { overflow-wrap: anywhere }
a, .method { color: var(--accent) }
p, .note { color: var(--soft) }
code { font: 13px ui-monospace, monospace; overflow-wrap: anywhere }
table { width: 100%; margin: 1rem 0; border-collapse: collapse; table-layout: fixed }
th, td { padding: .35rem .75rem .35rem 0; text-align: left; vertical-align: top; border-bottom: 1px solid var(--line) }
th { font-size: 13px; color: var(--soft) }
.routes th:first-child { width: 5rem }
.method { font-weight: 700 }
@media (max-width: 50rem) {
  body { display: block }
  nav { position: static; height: auto; max-height: 12rem; border-right: 0; border-bottom: 1px solid var(--line) }
  main { padding: 0 1rem 2rem }
}`;

const POLICY = `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; img-src data:`;

interface Entry {
  path: string;
  method: string;
  operation: Operation;
}

const code = (text: string): string => `<code>${escapeHtml(text)}</code>`;
const note = (text = ''): string => `<span class="note">${escapeHtml(text)}</span>`;

function table(name: string, headings: string[], rows: string[][]): string {
  const head = headings.map((heading) => `<th>${heading}</th>`).join('');
  const body = rows
    .map((cells) => `<tr>${cells.map((cell) => `<td>${cell}</td>`).join('')}</tr>`)
    .join('');
  return `<table class="${name}"><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>`;
}

function fieldsTable({ properties = {} }: Schema): string {
  const rows = Object.entries(properties).map(
    ([name, { type = 'any', format, nullable, description }]) => [
      code(name),
      escapeHtml(
        `${type}${format && type === 'string' ? ` (${format})` : ''}${nullable ? ' or null' : ''}`,
      ),
      note(description),
    ],
  );
  return table('fields', ['Field', 'Type', 'Notes'], rows);
}

function routesTable(entries: Entry[], base: string): string {
  const rows = entries.map(({ path, method, operation }) => {
    const url = base + path;
    const canOpen = method === 'get' && !path.includes('{');
    const sample = operation.parameters?.length ? '?x-limit=20' : '';
    const link = canOpen ? `<a href="${escapeHtml(url + sample)}">${code(url)}</a>` : code(url);
    return [`<code class="method">${method.toUpperCase()}</code>`, link, note(operation.summary)];
  });
  return table('routes', ['Method', 'Path', 'What it does'], rows);
}

function headersSection(parameters: Parameter[]): string {
  const rows = parameters.map(({ name, description }) => [code(name), note(description)]);
  return `<section id="headers"><h2>Options of a list</h2>
<p>Each header also works as a query parameter: ${code('?x-sort=-id&x-limit=20')}.</p>
${table('headers', ['Header', 'Meaning'], rows)}</section>`;
}

/** The document as one page, with no script and nothing to fetch. */
export function docsPage({
  info,
  servers,
  tags,
  paths,
  components,
}: OpenApiDocument): HttpResponse {
  const base = servers[0]?.url.replace(/\/$/, '') ?? '';
  const entries = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, operation })),
  );
  const byTag = groupBy(entries, ({ operation }) => operation.tags[0]);
  const links = tags.map(({ name }, index) => `<a href="#part-${index}">${escapeHtml(name)}</a>`);
  const sections = tags.map(({ name, 'x-schema': schemaName = '' }, index) => {
    const schema = components.schemas[schemaName];
    return `<section id="part-${index}"><h2>${escapeHtml(name)}</h2>
${schema ? fieldsTable(schema) : ''}${routesTable(byTag.get(name) ?? [], base)}</section>`;
  });
  const models = formatCount(tags.filter((tag) => tag['x-schema']).length, 'model');
  const body = `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(info.title)}</title><link rel="icon" href="data:,"><style>${STYLE}</style></head>
<body><nav aria-label="Models"><a href="#headers">Options of a list</a>${links.join('')}</nav>
<main><h1>${escapeHtml(info.title)}</h1><p>${models}. ${escapeHtml(info.description)}</p>
${headersSection(Object.values(components.parameters))}${sections.join('\n')}</main></body></html>`;
  return {
    status: 200,
    headers: { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': POLICY },
    body,
  };
}

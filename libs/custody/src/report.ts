import { escapeHtml, formatCount, shellCommand, terminalSafe } from '@wakit/contracts';
import type { CheckedFile, CustodyEntry, Verification, VerifiedChain } from './types.js';

const STYLE = `
body { font: 10.5pt/1.45 system-ui, sans-serif; color: #111; background: #fff;
  max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h2 { border-bottom: 2px solid; margin-top: 2rem; overflow-wrap: anywhere; }
h2, h3, h4 { break-after: avoid; margin-bottom: .4rem; }
table { border-collapse: collapse; width: 100%; }
th, td { border-bottom: 1px solid #ccc; padding: .25rem .75rem .25rem 0; text-align: left; vertical-align: top; }
td:first-child, th + td, li, code { overflow-wrap: anywhere; }
th[scope=row] { width: 9rem; font-weight: 600; }
tr { break-inside: avoid; }
code { font: 9pt ui-monospace, monospace; }
small { display: block; color: #444; }
.verdict { border: 2px solid; padding: .6rem 1rem; font-weight: 600; color: #0b5d2a; }
.failed { color: #a01313; }
.signature td { height: 3rem; }
@page { margin: 18mm; }
@media print { body { margin: 0; max-width: none; } .chain { break-before: page; } }`;

const STATUS_WORDS: Readonly<Record<CheckedFile['status'], string>> = {
  intact: 'intact',
  changed: '<strong class="failed">changed</strong>',
  missing: '<strong class="failed">missing</strong>',
  unreadable: '<strong class="failed">unreadable</strong>',
  away: 'not&nbsp;here',
};

const text = (value: unknown): string => escapeHtml(terminalSafe(String(value)));
const code = (value: string): string => `<code>${text(value)}</code>`;
const number = (value: number): string => text(value.toLocaleString('en-US'));

/** A two-column table of labels and markup, without the rows that have nothing to say. */
function facts(rows: [label: string, markup: string | undefined][]): string {
  const lines = rows
    .filter(([, markup]) => markup)
    .map(([label, markup]) => `<tr><th scope="row">${label}</th><td>${markup}</td></tr>`);
  return `<table>${lines.join('\n')}</table>`;
}

function list(heading: string, items: string[]): string {
  if (items.length === 0) return '';
  return `<h2>${heading}</h2><ul>${items.map((item) => `<li>${text(item)}</li>`).join('\n')}</ul>`;
}

function pairs(values: Record<string, string | number> = {}): string {
  return Object.entries(values)
    .map(([name, value]) => {
      const shown = typeof value === 'number' ? number(value) : text(value);
      return `${text(name.replaceAll('_', ' '))}: ${shown}`;
    })
    .join(' · ');
}

function entrySection(entry: CustodyEntry): string {
  const read = entry.inputs.map((file) => `${text(file.path)}<br>${code(file.sha256)}`);
  return `<h4>${text(entry.sequence)}. ${text(entry.action)}, ${text(entry.time)}</h4>${facts([
    ['Command', code(shellCommand(entry.command))],
    ['Program', text(entry.tool)],
    ['Case', text(entry.case ?? '')],
    ['Examiner', text(entry.examiner ?? '')],
    ['Device', pairs(entry.device)],
    ['Cut short by', entry.failure && code(entry.failure)],
    ['Read', read.join('<br>')],
    ['Wrote', formatCount(entry.outputs.length, 'file')],
    ['Counts', pairs(entry.counts)],
    ['Notes', entry.notes.map(text).join('<br>')],
    ['Entry hash', code(entry.hash)],
  ])}`;
}

function fileRow(file: CheckedFile): string {
  const { origin } = file;
  const modified = file.modified_at ? `, modified ${text(file.modified_at)}` : '';
  const agreement = file.phone_sha256 === file.sha256 ? 'same' : '<strong>differs</strong>';
  const cells = [
    `${text(file.path)}${origin ? `<small>${text(origin)}${modified}</small>` : ''}<div>${code(file.sha256)}</div>`,
    number(file.size),
    file.phone_sha256 ? agreement : '–',
    STATUS_WORDS[file.status],
  ];
  return `<tr>${cells.map((cell) => `<td>${cell}</td>`).join('')}</tr>`;
}

function finalHash({ head }: VerifiedChain): string {
  return head ? code(head) : '<strong class="failed">Chain broken</strong>';
}

/** Ahead of the details, with the signature, so that one sheet anchors every chain. */
function overview(chains: VerifiedChain[]): string {
  const rows = chains.map((chain) => {
    const steps = text([...new Set(chain.entries.map((entry) => entry.action))].join(', '));
    return `<tr><td>${text(chain.subject)}<div>${finalHash(chain)}</div></td><td>${steps}</td><td>${number(chain.files.length)}</td></tr>`;
  });
  return `<h2>Custody hashes</h2>
<table><thead><tr><th>Subject, and the final hash of its log</th><th>Steps</th><th>Files</th></tr></thead>
<tbody>${rows.join('\n')}</tbody></table>
<p>Each entry of a log holds the hash of the one before, so the final hash stands for the whole log
and every file in it. Whoever can write to the log can also compute a new chain. It shows that nothing
changed only from the moment that the final hash was put out of their reach, as on a signed copy of
this page. Times are those of the computer's clock.</p>
<table class="signature"><tr><td>Signed</td><td>Date</td></tr></table>`;
}

function chainSection(chain: VerifiedChain): string {
  return `<h2 class="chain">${text(chain.subject)}</h2>
${facts([
  ['Log', text(chain.log)],
  ['Final hash', finalHash(chain)],
])}
<h3>Steps</h3>
${chain.entries.map(entrySection).join('\n')}
<h3>Files</h3>
<table><thead><tr><th>File, origin and SHA-256</th><th>Bytes</th><th>Phone's&nbsp;hash</th><th>Now</th></tr></thead>
<tbody>${chain.files.map(fileRow).join('\n')}</tbody></table>`;
}

/** A printable page that needs no other file and runs no script. */
export function renderCustodyReport(verification: Verification, checkedAt = new Date()): string {
  const { ok, chains, problems, notes } = verification;
  const entries = chains.flatMap((chain) => chain.entries);
  const named = (field: 'case' | 'examiner'): string =>
    text([...new Set(entries.flatMap((entry) => entry[field] ?? []))].join(', ') || 'Not given');
  const verdict = ok
    ? '<p class="verdict">Verified: the log is intact, and every file checked matches it.</p>'
    : `<p class="verdict failed">Verification failed: ${formatCount(problems.length, 'problem')}.</p>`;
  const problemLines = problems.map(({ kind, path, detail }) => `${kind}: ${path} (${detail})`);

  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Chain of custody</title>
<style>${STYLE}</style>
</head>
<body><main>
<h1>Chain of custody</h1>
${verdict}
${facts([
  ['Case', named('case')],
  ['Examiner', named('examiner')],
  ['Checked', checkedAt.toISOString()],
])}
${list('Problems', problemLines)}
${list('Notes', notes)}
${overview(chains)}
${chains.map(chainSection).join('\n')}
</main></body>
</html>
`;
}

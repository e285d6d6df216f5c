import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { WORKSPACE_ROOT } from '@wakit/test-support';
import { expect, it } from 'vitest';
import { PACKAGES, readText } from './testing/packages.js';

const DOCS = readdirSync(join(WORKSPACE_ROOT, 'docs'))
  .filter((file) => file.endsWith('.md'))
  .map((file) => `docs/${file}`);

function anchorsOf(page) {
  return [...readText(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  return (
    existsSync(join(WORKSPACE_ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor))
  );
}

it.each(['README.md', ...DOCS, ...PACKAGES.map(({ path }) => `${path}/README.md`)])(
  'every link in %s leads somewhere',
  (page) => {
    const prose = readText(page).replace(/```.*?```|`[^`\n]*`/gs, '');
    const links = [...prose.matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);
    expect(links.filter((link) => !leadsSomewhere(page, link))).toEqual([]);
  },
);

it('the README lists every page of the manual', () => {
  expect(DOCS.filter((page) => !readText('README.md').includes(`(${page})`))).toEqual([]);
});

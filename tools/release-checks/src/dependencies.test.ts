import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { PACKAGES, packageOf, readText, siblingsOf } from './testing/packages.js';

const isThirdParty = (name) => !/^@(wakit|types)\//.test(name);

/** The packages that a package's source imports, its web page and its tests aside. */
function importsOf({ folder }) {
  const specifiers = readdirSync(join(folder, 'src'), { recursive: true })
    .filter((file) => file.endsWith('.ts') && !/\.test\.|(^|\/)(testing|page)\//.test(file))
    .map((file) => readFileSync(join(folder, 'src', file), 'utf8'))
    .flatMap((source) => ts.preProcessFile(source).importedFiles)
    .map(({ fileName }) => fileName)
    .filter((specifier) => !/^[.#]/.test(specifier) && !isBuiltin(specifier));
  return [...new Set(specifiers.map(packageOf))];
}

describe.each(PACKAGES)('$name', (entry) => {
  const { dependencies = {}, optionalDependencies, peerDependencies } = entry.manifest;
  const imported = importsOf(entry);

  it('declares all that it imports', () => {
    const declared = { ...dependencies, ...optionalDependencies, ...peerDependencies };
    expect(imported.filter((name) => !(name in declared))).toEqual([]);
  });

  it('brings only what it imports, or what a library of its own takes as a peer', () => {
    const peers = PACKAGES.filter(({ name }) => siblingsOf(entry).includes(name)).flatMap(
      ({ manifest }) => Object.keys(manifest.peerDependencies ?? {}),
    );
    const needed = [...imported, ...peers];
    const isSpare = (name) => !needed.includes(name) && !name.startsWith('@types/');
    expect(Object.keys(dependencies).filter(isSpare)).toEqual([]);
  });

  it('imports the libraries that the architecture page says', () => {
    const row = readText('docs/architecture.md')
      .split('\n')
      .find((line) => line.startsWith(`| \`${entry.name}\``));
    const stated =
      row
        .split('|')
        .at(-2)
        .match(/[a-z-]+/g) ?? [];
    expect(stated.sort()).toEqual(
      siblingsOf(entry)
        .filter((name) => name !== 'contracts')
        .sort(),
    );
  });
});

it.each(['dependencies', 'optionalDependencies'])(
  'the root package has the %s of the packages that it carries',
  (field) => {
    const carried = PACKAGES.flatMap(({ manifest }) => Object.entries(manifest[field] ?? {}));
    const expected = Object.fromEntries(carried.filter(([name]) => isThirdParty(name)));
    expect(JSON.parse(readText('package.json'))[field]).toEqual(expected);
  },
);

it('the lock file names no download address, so that it works with any registry', () => {
  expect(readText('package-lock.json')).not.toMatch(/"resolved": "(https?|git)/);
});

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { publint } from 'publint';
import ts from 'typescript';
import { beforeAll, describe, expect, it } from 'vitest';
import { LIBRARIES, PACKAGES, packageOf, readText, withSiblings } from '../testing/packages.js';
import { projectWith, runIn, tarballOf } from '../testing/project.js';

/** The faults in the example and in our own declarations, as a strict project would meet them. */
function typeErrors(project, file) {
  const program = ts.createProgram([join(project, file)], {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    allowJs: true,
    checkJs: true,
    noEmit: true,
    types: ['node'],
    typeRoots: [join(project, 'node_modules/@types')],
  });
  return program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.endsWith(file) || fileName.includes('/@wakit/'))
    .flatMap((source) => program.getSemanticDiagnostics(source))
    .map(
      ({ file, messageText }) =>
        `${file.fileName}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    );
}

describe.each(PACKAGES)('the tarball of $name', ({ manifest }) => {
  it('satisfies publint', async () => {
    const tarball = new Uint8Array(readFileSync(tarballOf(manifest))).buffer;
    const { messages } = await publint({ pack: { tarball }, level: 'warning' });
    expect(messages).toEqual([]);
  });
});

describe.each(LIBRARIES)('$name, alone in an empty project', (library) => {
  const { manifest, path } = library;
  const readme = readText(path, 'README.md');
  const example = /```js\n(.*?)```/s.exec(readme)[1];
  let project;

  beforeAll(async () => {
    const imported = ts
      .preProcessFile(example)
      .importedFiles.map(({ fileName }) => packageOf(fileName));
    const ours = [library, ...LIBRARIES.filter((each) => imported.includes(each.manifest.name))];
    // Optional peers come only if the example imports them, or the README's first install line has them.
    const named = /^npm install (.+)$/m.exec(readme)?.[1].split(' ') ?? [];
    const peers = ours
      .flatMap((each) => Object.entries(each.manifest.peerDependencies ?? {}))
      .filter(([name]) => !name.startsWith('@wakit/') && [...imported, ...named].includes(name))
      .map(([name, range]) => `${name}@${range}`);
    const types = ['@types/node@20', ...(imported.includes('ws') ? ['@types/ws@8'] : [])];
    const tarballs = ours.flatMap(withSiblings).map((each) => tarballOf(each.manifest));
    project = await projectWith([...new Set(tarballs), ...peers, ...types]);
    writeFileSync(join(project, 'example.js'), example);
  });

  it('runs the example in its README', async () => {
    expect(await runIn(project, process.execPath, ['example.js'])).not.toBe('');
  });

  it('type-checks, with that example', () => {
    expect(typeErrors(project, 'example.js')).toEqual([]);
  });

  it('has types that ES modules and bundlers resolve', async () => {
    const tarball = createPackageFromTarballData(readFileSync(tarballOf(manifest)));
    const { types, problems } = await checkPackage(tarball, { excludeEntrypoints: [/\.css$/] });
    expect(types).toEqual({ kind: 'included' });
    const forCommonJs = ({ resolutionKind, resolutionOption }) =>
      [resolutionKind, resolutionOption].some((kind) => kind === 'node10' || kind === 'node16-cjs');
    expect(problems.filter((problem) => !forCommonJs(problem))).toEqual([]);
  });
});

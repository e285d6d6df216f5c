// A difference here is a change to the public surface. Additions are fine: record them with
// `npx vitest run surface -u`. Anything else breaks somebody's program.
import { LAUNCHERS, runCommand } from '@wakit/test-support';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { entryPointsOf, LIBRARIES } from './testing/packages.js';

const program = ts.createProgram(
  LIBRARIES.flatMap(entryPointsOf).map(({ types }) => types),
  { module: ts.ModuleKind.NodeNext, types: [], noLib: true },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

/** A Drizzle table's type runs to hundreds of lines, of which only the columns matter. */
function shortened(text) {
  if (!text.includes('SQLiteTableWithColumns')) return text;
  const columns = [...text.matchAll(/^ {6}name: "(\w+)";$/gm)].map(([, column]) => column);
  return `${text.slice(0, text.indexOf(':'))}: table (${columns.join(', ')});`;
}

function declarationsOf(exported) {
  const isAlias = exported.flags & ts.SymbolFlags.Alias;
  const { declarations, name } = isAlias ? checker.getAliasedSymbol(exported) : exported;
  const text = declarations
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .join('\n')
    .replace(/^(export )?(declare )?/gm, '')
    .replace(/^ +(#private|private [^;]*);\n/gm, '')
    .replaceAll('    ', '  ');
  return name === exported.name ? text : `// Exported as ${exported.name}\n${text}`;
}

function reportOf({ specifier, types }) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(types));
  const exported = checker
    .getExportsOfModule(module)
    .sort((a, b) => a.name.localeCompare(b.name, 'en'));
  return [`// ${specifier}`, ...exported.map(declarationsOf).map(shortened), ''].join('\n');
}

describe('the recorded surface', () => {
  it.each(LIBRARIES)('has the exports of $name', async (library) => {
    const report = entryPointsOf(library).map(reportOf).join('\n');
    await expect(report).toMatchFileSnapshot(`../surface/${library.name}.txt`);
  });

  async function helpOf(command, path) {
    const { stdout } = await runCommand(command, [...path, '--help']);
    const listed = /^Commands:\n(.*?)(\n\n|$(?!\n))/ms.exec(stdout)?.[1] ?? '';
    const pages = [stdout];
    for (const [, name] of listed.matchAll(/^ {2}(?!help\b)([a-z-]+)/gm)) {
      pages.push(...(await helpOf(command, [...path, name])));
    }
    return pages;
  }

  it.each(Object.keys(LAUNCHERS))(
    'has every help page of %s, each with examples',
    async (command) => {
      const pages = await helpOf(command, []);
      expect(pages.filter((page) => !page.includes('\nExamples:\n'))).toEqual([]);
      await expect(pages.join('\n')).toMatchFileSnapshot(`../surface/${command}.txt`);
    },
  );
});

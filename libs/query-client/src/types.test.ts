import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';

it('lets row types flow through columns, filters and preloads', () => {
  const program = ts.createProgram(
    [fileURLToPath(new URL('testing/typed-use.ts', import.meta.url))],
    {
      strict: true,
      skipDefaultLibCheck: true,
      types: [],
      target: ts.ScriptTarget.ES2023,
      module: ts.ModuleKind.NodeNext,
    },
  );
  const host = ts.createCompilerHost({});
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
});

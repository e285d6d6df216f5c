import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { shellCommand } from './shell-words.js';

it('quotes only what needs it', () => {
  expect(shellCommand(['a=b', '--key=x', "it's", '', '/a/b.c'])).toBe(
    `'a=b' --key=x 'it'\\''s' '' /a/b.c`,
  );
});

it.skipIf(process.platform === 'win32')('gives a real shell exactly the same words', () => {
  const unit = fc.constantFrom(...'ab \t\n\'"`$\\;&|<>(){}[]*?~#!=%é😀');
  const words = fc.sample(fc.string({ unit }), { seed: 1, numRuns: 2000 });
  const line = shellCommand(['printf', '%s\\0', ...words]);
  expect(execFileSync('sh', ['-c', line]).toString().split('\0')).toEqual([...words, '']);
});

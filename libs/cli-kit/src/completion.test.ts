import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { hasProgram, isolatedEnv, LAUNCHERS, tempFolder } from '@wakit/test-support';
import { Command, Option } from 'commander';
import { expect, it } from 'vitest';
import { complete } from './completion.js';

const program = new Command('tool').option('--server <url>');
program.command('keys').command('list');
program
  .command('export')
  .option('-o, --output <path>')
  .addOption(new Option('--format <name>').choices(['html', 'json', 'jsonl']));

it.each([
  ['', 'keys export help'],
  ['e', 'export'],
  ['keys l', 'list'],
  ['--server keys e', 'export'],
  ['export --', '--output --format --help --server'],
  ['export --format js', 'json jsonl'],
  ['export -o ', ''],
])('completes "%s"', (line, expected) => {
  expect(complete(program, line.split(' ')).join(' ')).toBe(expected);
});

const SESSIONS = {
  bash: `eval "$(wakit-forensic completion bash)"
    COMP_WORDS=(wakit-forensic export --format js) COMP_CWORD=3
    _wakit_forensic; printf '%s\\n' "\${COMPREPLY[@]}"`,
  zsh: `compdef() { }; compadd() { print -l \${(P)2} }
    eval "$(wakit-forensic completion zsh)"
    words=(wakit-forensic export --format js) CURRENT=4; _wakit_forensic`,
  fish: `wakit-forensic completion fish | source; complete -C 'wakit-forensic export --format js'`,
};

it.each(Object.keys(SESSIONS).filter((shell) => hasProgram(shell)))('works in %s', (shell) => {
  const bin = tempFolder();
  symlinkSync(LAUNCHERS['wakit-forensic'], join(bin, 'wakit-forensic'));
  const env = { ...isolatedEnv(), PATH: bin + delimiter + process.env.PATH };
  expect(execFileSync(shell, ['-c', SESSIONS[shell]], { env, encoding: 'utf8' })).toBe(
    'json\njsonl\n',
  );
});

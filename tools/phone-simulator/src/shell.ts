import { type Process, PROGRAMS } from './programs.js';

/** Separators, single-quoted text, an escaped character, `$?`, and characters with no meaning. */
const TOKEN = /( 2>\/dev\/null)|([ ;])|'([^']*)'|\\(.)|(\$\?)|([\w@%+=:,./-]+)/gsy;

/** Stands for `$?` until the command runs. No command line can hold it. */
const LAST_STATUS = '\0';

interface Command {
  args: string[];
  quiet: boolean;
}

/** Null for anything else that a real shell would interpret, so that bad quoting cannot pass. */
function parse(line: string): Command[] | null {
  let command: Command = { args: [], quiet: false };
  const commands = [command];
  let word: string | undefined;
  let length = 0;
  for (const [token, redirect, separator, quoted, escaped, status, plain] of `${line} `.matchAll(
    TOKEN,
  )) {
    length += token.length;
    if (!redirect && !separator) {
      word = (word ?? '') + (status ? LAST_STATUS : (quoted ?? escaped ?? plain));
      continue;
    }
    if (word !== undefined) command.args.push(word);
    word = undefined;
    if (redirect) command.quiet = true;
    if (separator === ';') commands.push((command = { args: [], quiet: false }));
  }
  return length > line.length ? commands : null;
}

async function su(args: string[], process: Process): Promise<number> {
  const flavour = process.phone.options.su;
  const asRoot = { ...process, root: true };
  if (flavour === 'magisk' && args[0] === '-c') return runLine(args.slice(1).join(' '), asRoot);
  if (flavour === 'aosp' && args[0] === '0') return run(args.slice(1), asRoot);
  await process.err(flavour === 'denies' ? 'Permission denied\n' : 'su: invalid uid/gid\n');
  return 1;
}

async function run([name = '', ...args]: string[], process: Process): Promise<number> {
  const { old, su: hasSu } = process.phone.options;
  if (name === 'su' && hasSu) return su(args, process);
  const program = old && name === 'sha256sum' ? undefined : PROGRAMS.get(name);
  if (program) return program(args, process);
  await process.err(`/system/bin/sh: ${name}: inaccessible or not found\n`);
  return 127;
}

export async function runLine(line: string, process: Process): Promise<number> {
  const commands = parse(line);
  if (!commands) {
    await process.err('/system/bin/sh: syntax error: unquoted special character\n');
    return 2;
  }
  let status = 0;
  for (const { args, quiet } of commands) {
    const expanded = args.map((arg) => arg.replaceAll(LAST_STATUS, String(status)));
    status = await run(expanded, quiet ? { ...process, err: async () => undefined } : process);
  }
  return status;
}

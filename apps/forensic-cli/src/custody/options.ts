import { type Command, InvalidArgumentError } from 'commander';

export interface CustodyOptions {
  case?: string;
  examiner?: string;
  /** The arguments to record, where they are not this process's own. */
  command?: string[];
}

export function addCustodyOptions(command: Command): Command {
  return command
    .option('--case <name>', 'case name or number, for the custody log (default: $WAKIT_CASE)')
    .option(
      '--examiner <name>',
      'who is doing this, for the custody log (default: $WAKIT_EXAMINER)',
    );
}

function parseHash(text: string): string {
  const digits = text.replace(/\s/g, '');
  if (/^[0-9a-f]{64}$/i.test(digits)) return digits;
  throw new InvalidArgumentError('A custody hash has 64 hex digits.');
}

export function addHeadOption(command: Command): Command {
  const help = 'a custody hash that you noted earlier: the files must be as they were then';
  return command.option('--head <hash>', help, parseHash);
}

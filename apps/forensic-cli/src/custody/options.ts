import { type Command, InvalidArgumentError } from 'commander';

export interface CustodyOptions {
  case?: string;
  examiner?: string;
  /** The arguments to record, where they are not this process's own. */
  command?: string[];
}

export function addCustodyOptions(command: Command): Command {
  return command
    .option('--case <name>', 'case name or number, for the custody log')
    .option('--examiner <name>', "examiner's name, for the custody log");
}

function parseHash(text: string): string {
  const digits = text.replace(/\s/g, '');
  if (/^[0-9a-f]{64}$/i.test(digits)) return digits;
  throw new InvalidArgumentError('A custody hash has 64 hex digits.');
}

export function addHeadOption(command: Command): Command {
  const help = 'a custody hash that you noted earlier, which the chain must still hold';
  return command.option('--head <hash>', help, parseHash);
}

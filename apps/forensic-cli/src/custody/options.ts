import type { Command } from 'commander';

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

import { examples, inform, integerBetween, printTable } from '@wakit/cli-kit';
import type { AuditEntry } from '@wakit/contracts';
import type { Command } from 'commander';
import { Api } from '../client/api.js';
import { localTime } from '../client/time.js';

async function audit(flags: { user?: string; limit: number }, command: Command): Promise<void> {
  const api = new Api(command);
  api.print(await api.get<AuditEntry[]>('/api/audit', flags), (entries) => {
    if (entries.length === 0) return inform('There are no such entries.');
    printTable(
      ['TIME', 'USER', 'FROM', 'ACTION', 'TARGET', 'OUTCOME', 'DETAIL'],
      entries.map(({ created_at, user, ip, action, target, outcome, detail }) => [
        localTime(created_at),
        ...[user, ip, action, target, outcome, detail],
      ]),
    );
  });
}

export function auditCommand(program: Command): void {
  program
    .command('audit')
    .description('list sign-ins and changes, newest first')
    .option('--user <name>', "only this user's")
    .option('--limit <number>', 'how many', integerBetween(1, 1000), 20)
    .addHelpText('after', examples('wakit-hooks audit', 'wakit-hooks audit --user olive --json'))
    .action(audit);
}

import { examples, print } from '@wakit/cli-kit';
import type { Command } from 'commander';
import { Api } from '../client/api.js';

export function healthCommand(program: Command): void {
  program
    .command('health')
    .description('check that the server answers')
    .addHelpText('after', examples('wakit-hooks --server http://localhost:8080 health'))
    .action(async (_flags, command: Command) => {
      const api = new Api(command);
      const health = await api.get<{ status: string }>('/health');
      api.print(health, ({ status }) => print(`${api.server} is ${status}.`));
    });
}

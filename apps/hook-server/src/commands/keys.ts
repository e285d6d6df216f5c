import { examples, inform, integerBetween, print, printTable } from '@wakit/cli-kit';
import type { ApiKey } from '@wakit/contracts';
import type { Command } from 'commander';
import { Api } from '../client/api.js';
import { addChange } from '../client/change.js';
import { localTime } from '../client/time.js';

async function list({ user }: { user?: string }, command: Command): Promise<void> {
  const api = new Api(command);
  api.print(await api.get<ApiKey[]>('/api/keys', { user }), (keys) => {
    if (keys.length === 0)
      return inform('There are no keys. Make one with "wakit-hooks keys add".');
    printTable(
      ['ID', 'USER', 'LABEL', 'LAST USED', 'EXPIRES'],
      keys.map(({ id, user, label, used_at, expires_at }) => [
        id,
        user,
        label,
        used_at ? localTime(used_at) : 'never',
        expires_at ? localTime(expires_at) : 'never',
      ]),
    );
  });
}

async function add(flags: object, command: Command): Promise<void> {
  const api = new Api(command);
  api.print(
    await api.post<ApiKey & { key: string }>('/api/keys/add', flags),
    ({ id, user, key }) => {
      inform(`Made ${id} for ${user}. The key is shown only now:`);
      print(key);
    },
  );
}

export function keysCommands(program: Command): void {
  const keys = program
    .command('keys')
    .description("list, make and revoke users' API keys")
    .addHelpText('after', examples('wakit-hooks keys', 'wakit-hooks keys add --user olive'));
  keys
    .command('list', { isDefault: true })
    .description("list your keys or, for an admin, everyone's")
    .option('--user <name>', "only this user's")
    .addHelpText('after', examples('wakit-hooks keys list --user olive'))
    .action(list);
  keys
    .command('add')
    .description('make a key, and print it')
    .option('--user <name>', 'whose it is (default: yours)')
    .option('--label <text>', 'what it is for')
    .option(
      '--days <number>',
      'how long it lasts (default: until revoked)',
      integerBetween(1, 36_500),
    )
    .addHelpText('after', examples('wakit-hooks keys add --user olive --label CRM --days 90'))
    .action(add);
  addChange(
    keys,
    { noun: 'key', key: 'id', example: 'key_5f3a9c01b7e2' },
    { name: 'revoke', description: 'end a key at once', done: 'Revoked' },
  );
}

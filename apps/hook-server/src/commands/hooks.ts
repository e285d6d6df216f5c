import { examples, inform, integerBetween, print, printTable, repeatable } from '@wakit/cli-kit';
import { WakitError } from '@wakit/contracts';
import type { Exchange, PublicHook } from '@wakit/webhook-hooks';
import type { Command } from 'commander';
import { Api } from '../client/api.js';
import { ask, commaList, required } from '../client/ask.js';
import { addChange } from '../client/change.js';

interface HookFlags {
  id?: string;
  url?: string;
  name?: string;
  description?: string;
  method?: string;
  header?: string[];
  secret?: string;
  events?: string[];
  accounts?: string[];
  chats?: string[];
  owner?: string;
  allowPrivate?: boolean;
}

interface Saved {
  id: string;
  secret?: string;
}

function parseHeader(line: string): [string, string] {
  const [, name, value = ''] = /^([^:]+):(.*)$/s.exec(line) ?? [];
  if (name) return [name.trim(), value];
  throw new WakitError('INVALID_HOOK', 'Write a header as "Name: value".', { kind: 'usage' });
}

/** Only what the flags name, so that an update leaves the rest alone. */
function toSettings({ header, owner, allowPrivate, ...same }: HookFlags): object {
  return {
    ...same,
    headers: header && Object.fromEntries(header.map(parseHeader)),
    owner: owner === '' ? null : owner,
    allow_private_addresses: allowPrivate,
  };
}

function showSecret(secret: string | undefined): void {
  if (secret) print(`Its signing secret, shown only now: ${secret}`);
}

async function list(_flags: unknown, command: Command): Promise<void> {
  const api = new Api(command);
  api.print(await api.get<PublicHook[]>('/api/hooks'), (hooks) => {
    if (hooks.length === 0)
      return inform('There are no hooks. Add one with "wakit-hooks hooks add".');
    printTable(
      ['ID', 'NAME', 'STATE', 'SIGNED', 'OWNER', 'EVENTS', 'URL'],
      hooks.map((hook) => [
        hook.id,
        hook.name,
        hook.active ? 'active' : 'disabled',
        hook.signed ? 'yes' : 'no',
        hook.owner ?? '-',
        hook.events?.join() || 'message.received',
        hook.url,
      ]),
    );
  });
}

async function add(flags: HookFlags, command: Command): Promise<void> {
  const api = new Api(command);
  const url = await required(flags.url, '--url', "The hook's URL");
  if (flags.url === undefined) {
    flags.id ??= await ask('Its id (empty: make one up)');
    flags.name ??= await ask('Its name (optional)');
  }
  api.print(
    await api.post<Saved>('/api/hooks/add', toSettings({ ...flags, url })),
    ({ id, secret }) => {
      print(`Added the hook ${id}.`);
      showSecret(secret);
    },
  );
}

async function update(id: string, flags: HookFlags, command: Command): Promise<void> {
  if (Object.keys(flags).length === 0) {
    throw new WakitError('MISSING_OPTION', 'There is nothing to change.', {
      kind: 'usage',
      remedy: 'Add a flag such as --url or --events.',
    });
  }
  const api = new Api(command);
  api.print(await api.post('/api/hooks/update', toSettings({ ...flags, id })), () =>
    print(`Changed the hook ${id}.`),
  );
}

async function test(id: string | undefined, _flags: unknown, command: Command): Promise<void> {
  const api = new Api(command);
  const ids = id
    ? [id]
    : (await api.get<PublicHook[]>('/api/hooks'))
        .filter((hook) => hook.active)
        .map((hook) => hook.id);
  if (ids.length === 0)
    throw new WakitError('NO_HOOKS', 'There is no active hook.', { kind: 'usage' });
  const results = await Promise.all(
    ids.map(async (id) => ({ id, ...(await api.post<Exchange>('/api/hooks/test', { id })) })),
  );
  api.print(results, () => {
    for (const { id, request, response, duration_ms, error } of results) {
      const outcome = error
        ? `failed: ${error}`
        : `answered ${response?.status} in ${duration_ms} ms`;
      print(`${id}: ${request.method} ${request.url} ${outcome}`);
    }
  });
  if (results.some(({ error }) => error)) {
    throw new WakitError('TEST_FAILED', 'The sample event was not delivered to every hook.', {
      remedy: results.some(({ error }) => error?.includes('may not connect'))
        ? 'A private address needs an admin to run "wakit-hooks hooks update ID --allow-private".'
        : 'Check that the hook is running. "wakit-hooks listen" is one to try with.',
    });
  }
}

function addSettingOptions(command: Command): Command {
  return command
    .option('--url <url>', 'where to deliver')
    .option('--name <name>', 'its name')
    .option('--description <text>', 'what it is for')
    .option('--method <method>', 'the HTTP method (at first: POST)')
    .option('--header <line>', 'a header as "Name: value"; may be repeated', repeatable)
    .option('--secret <secret>', 'its signing secret (at first: a new one)')
    .option('--events <names>', 'the events it gets (at first: message.received)', commaList)
    .option('--accounts <ids>', 'only from these accounts', commaList)
    .option('--chats <jids>', 'only from these chats', commaList)
    .option('--owner <user>', 'for admins: the user whose events it gets; "" for everyone\'s')
    .option('--allow-private', "for admins: let a user's hook reach private addresses")
    .option('--no-allow-private', 'take that back');
}

export function hooksCommands(program: Command): void {
  const hooks = program
    .command('hooks')
    .description('list, add, change, test and remove hooks')
    .addHelpText(
      'after',
      examples('wakit-hooks hooks', 'wakit-hooks hooks add --url https://example.com/in'),
    );
  hooks
    .command('list', { isDefault: true })
    .description('list the hooks')
    .addHelpText('after', examples('wakit-hooks hooks list --json'))
    .action(list);
  addSettingOptions(hooks.command('add').option('--id <id>', 'its id (default: made up)'))
    .description('add a hook; asks on a terminal if --url is missing')
    .addHelpText(
      'after',
      examples("wakit-hooks hooks add --id crm --url https://example.com/in --events 'message.*'"),
    )
    .action(add);
  addSettingOptions(hooks.command('update'))
    .description('change the settings that the flags name; --header replaces all headers')
    .argument('<id>', 'the hook')
    .addHelpText('after', examples('wakit-hooks hooks update example --url https://example.com/in'))
    .action(update);
  hooks
    .command('test')
    .description('send a sample event to one hook, or to all that are active')
    .argument('[id]', 'the hook')
    .addHelpText('after', examples('wakit-hooks hooks test example'))
    .action(test);
  hooks
    .command('rotate')
    .description('give a hook a new signing secret')
    .argument('<id>', 'the hook')
    .option(
      '--overlap-hours <hours>',
      'how long the old one signs too',
      integerBetween(0, 8760),
      24,
    )
    .addHelpText('after', examples('wakit-hooks hooks rotate example --overlap-hours 48'))
    .action(async (id: string, flags: { overlapHours: number }, command: Command) => {
      const api = new Api(command);
      const body = { id, overlap_hours: flags.overlapHours };
      api.print(await api.post<Saved>('/api/hooks/rotate', body), ({ secret }) =>
        showSecret(secret),
      );
    });
  const hook = { noun: 'hook', key: 'id', example: 'example' };
  addChange(hooks, hook, {
    name: 'disable',
    description: 'stop giving a hook events',
    route: 'update',
    fields: { active: false },
    done: 'Disabled',
  });
  addChange(hooks, hook, {
    name: 'enable',
    description: 'give it events again',
    route: 'update',
    fields: { active: true },
    done: 'Enabled',
  });
  addChange(hooks, hook, { name: 'remove', description: 'remove a hook', done: 'Removed' });
}

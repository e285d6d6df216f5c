import { examples, inform, print, printTable } from '@wakit/cli-kit';
import { type Caller, ROLES, type User, WakitError } from '@wakit/contracts';
import { Argument, type Command, Option } from 'commander';
import { Api, LOGIN_REMEDY } from '../client/api.js';
import { newPassword } from '../client/ask.js';
import { addChange } from '../client/change.js';

interface PasswordFlags {
  passwordStdin?: boolean;
}

interface AddFlags extends PasswordFlags {
  role: string;
  keysOnly?: boolean;
}

const passwordStdin = (): Option =>
  new Option('--password-stdin', 'read the new password from stdin instead of asking');

async function whoIsCalling(api: Api): Promise<Caller> {
  const { user } = await api.get<{ user: Caller | null }>('/api/me');
  if (user) return user;
  throw new WakitError('UNAUTHORIZED', 'Credentials are missing or not valid.', {
    kind: 'usage',
    remedy: LOGIN_REMEDY,
  });
}

async function list(_flags: unknown, command: Command): Promise<void> {
  const api = new Api(command);
  api.print(await api.get<User[]>('/api/users'), (users) => {
    if (users.length === 0)
      return inform('There are no users. Add one with "wakit-hooks users add".');
    printTable(
      ['NAME', 'ROLE', 'STATE', 'PASSWORD'],
      users.map(({ name, role, active, has_password }) => [
        name,
        role,
        active ? 'active' : 'disabled',
        has_password ? 'yes' : 'no',
      ]),
    );
  });
}

async function add(name: string, flags: AddFlags, command: Command): Promise<void> {
  const api = new Api(command);
  const { kind } = await whoIsCalling(api);
  const password = flags.keysOnly ? undefined : await newPassword(flags.passwordStdin);
  const added = await api.post<{ user: User }>('/api/users/add', {
    name,
    role: flags.role,
    password,
  });
  api.print(added, ({ user }) => print(`Added the user ${user.name} (${user.role}).`));
  if (kind === 'anonymous')
    inform(`Every request now needs a login, such as --username ${added.user.name}.`);
}

/** Anyone may change their own, with the old one as proof. Another's needs an admin. */
async function setPassword(name: string, flags: PasswordFlags, command: Command): Promise<void> {
  const api = new Api(command);
  const me = await whoIsCalling(api);
  const password = await newPassword(flags.passwordStdin);
  const result =
    me.role !== 'admin' && me.name === name.trim().toLowerCase()
      ? await api.post('/api/me/password', { current_password: await api.password(), password })
      : await api.post('/api/users/update', { name, password });
  api.print(result, () => print(`Changed the password of ${name}.`));
}

export function usersCommands(program: Command): void {
  const users = program
    .command('users')
    .description('list, add and remove users, and set their roles and passwords')
    .addHelpText('after', examples('wakit-hooks users', 'wakit-hooks users add olive'));
  users
    .command('list', { isDefault: true })
    .description('list the users')
    .addHelpText('after', examples('wakit-hooks users list --json'))
    .action(list);
  users
    .command('add')
    .description('add a user; asks for their password on a terminal')
    .argument('<name>', 'their name')
    .addOption(new Option('--role <role>', 'what they may do').choices(ROLES).default('operator'))
    .addOption(passwordStdin())
    .addOption(
      new Option('--keys-only', 'give them no password, as for a program').conflicts(
        'passwordStdin',
      ),
    )
    .addHelpText(
      'after',
      examples(
        'wakit-hooks users add olive',
        'wakit-hooks users add root --role admin --password-stdin < password.txt',
        'wakit-hooks users add reports --role read-only --keys-only',
      ),
    )
    .action(add);
  users
    .command('password')
    .description("set a user's password, and end their sessions")
    .argument('<name>', 'the user')
    .addOption(passwordStdin())
    .addHelpText('after', examples('wakit-hooks users password olive'))
    .action(setPassword);
  users
    .command('role')
    .description("change a user's role")
    .argument('<name>', 'the user')
    .addArgument(new Argument('<role>', 'the new role').choices(ROLES))
    .addHelpText('after', examples('wakit-hooks users role olive read-only'))
    .action(async (name: string, role: string, _flags, command: Command) => {
      const api = new Api(command);
      api.print(await api.post('/api/users/update', { name, role }), () =>
        print(`The role of ${name} is now ${role}.`),
      );
    });
  const user = { noun: 'user', key: 'name', example: 'olive' };
  addChange(users, user, {
    name: 'disable',
    description: 'refuse their password and keys; their accounts and hooks keep running',
    route: 'update',
    fields: { active: false },
    done: 'Disabled',
  });
  addChange(users, user, {
    name: 'enable',
    description: 'let them in again',
    route: 'update',
    fields: { active: true },
    done: 'Enabled',
  });
  addChange(users, user, {
    name: 'remove',
    description: 'remove a user who owns nothing',
    done: 'Removed',
  });
}

export function whoamiCommand(program: Command): void {
  program
    .command('whoami')
    .description('say who the server takes you to be')
    .addHelpText('after', examples('wakit-hooks whoami', 'wakit-hooks --username olive whoami'))
    .action(async (_flags, command: Command) => {
      const api = new Api(command);
      api.print(await whoIsCalling(api), ({ name, role }) => print(`${name} (${role})`));
    });
}

import { setTimeout as sleep } from 'node:timers/promises';
import { examples, inform, print, printTable } from '@wakit/cli-kit';
import { type AccountState, errorCode, phoneNumberOf, WakitError } from '@wakit/contracts';
import type { Command } from 'commander';
import { Api } from '../client/api.js';
import { ask, required } from '../client/ask.js';
import { addChange } from '../client/change.js';
import { printQr } from './serve.js';

const POLL_MS = 1000;

interface ShownAccount extends AccountState {
  id: string;
  type: string;
  phone_number: string;
  owner: string | null;
}

interface AddFlags {
  id?: string;
  phone?: string;
  owner?: string;
  phoneNumberId?: string;
  accessToken?: string;
  appSecret?: string;
  verifyToken?: string;
  baseUrl?: string;
}

const accountPath = (id: string): string => `/api/accounts/${encodeURIComponent(id)}`;

async function list(_flags: unknown, command: Command): Promise<void> {
  const api = new Api(command);
  api.print(await api.get<ShownAccount[]>('/api/accounts'), (accounts) => {
    if (accounts.length === 0) {
      return inform('There are no accounts. Add one with "wakit-hooks accounts add".');
    }
    printTable(
      ['ID', 'TYPE', 'PHONE', 'STATUS', 'OWNER', 'PROBLEM'],
      accounts.map(({ id, type, phone_number, jid, status, owner, disconnect }) => [
        id,
        type,
        phone_number || (jid ? `+${phoneNumberOf(jid)}` : ''),
        status,
        owner ?? '-',
        status === 'connected' ? '' : (disconnect?.message ?? ''),
      ]),
    );
  });
}

async function currentQr(api: Api, id: string): Promise<string | undefined> {
  try {
    return (await api.get<{ qr_code: string }>(`${accountPath(id)}/qr`)).qr_code;
  } catch (error) {
    if (errorCode(error) === 'NOT_PAIRING') return undefined;
    throw error;
  }
}

/** Shows each new QR code until the phone has taken one. */
async function pairByQr(api: Api, id: string): Promise<void> {
  await api.post('/api/accounts/connect', { id });
  if (api.wantsJson) return api.print(await api.get(`${accountPath(id)}/qr`), () => undefined);
  for (let shown: string | undefined; ; await sleep(POLL_MS)) {
    const qr = await currentQr(api, id);
    const { status, phone_number, disconnect } = await api.get<ShownAccount>(accountPath(id));
    if (status === 'connected') return print(`The account ${id} is connected.`);
    if (qr && qr !== shown) await printQr(id, phone_number, (shown = qr));
    if (['unpaired', 'failed', 'reconnecting'].includes(status)) {
      throw new WakitError('PAIRING_FAILED', disconnect?.message ?? `The account is ${status}.`, {
        kind: 'device',
        remedy: disconnect?.remedy ?? `Try again with "wakit-hooks accounts pair ${id}".`,
      });
    }
  }
}

async function add(
  { id: givenId, phone, owner, ...cloud }: AddFlags,
  command: Command,
): Promise<void> {
  const api = new Api(command);
  const id = await required(givenId, '--id', 'An id for the account, such as main');
  const isCloud = Object.keys(cloud).length > 0;
  const result = await api.post('/api/accounts/add', {
    id,
    owner,
    phone_number: phone ?? (givenId ? '' : await ask('Its phone number, with the country code')),
    ...(isCloud && {
      cloud_api: {
        phone_number_id: cloud.phoneNumberId,
        access_token: cloud.accessToken,
        app_secret: cloud.appSecret,
        verify_token: cloud.verifyToken,
        base_url: cloud.baseUrl,
      },
    }),
  });
  api.print(result, () => print(`Added the account ${id}.`));
  if (isCloud)
    inform(`Have Meta call /webhooks/whatsapp/${encodeURIComponent(id)} on this server.`);
  else if (process.stdout.isTTY && !api.wantsJson) await pairByQr(api, id);
  else inform(`Pair it with "wakit-hooks accounts pair ${id}".`);
}

async function pair(
  id: string,
  flags: { code?: boolean; phone?: string },
  command: Command,
): Promise<void> {
  const api = new Api(command);
  if (!flags.code && !flags.phone) return pairByQr(api, id);
  const body = { id, phone_number: flags.phone };
  api.print(await api.post<AccountState>('/api/accounts/pair', body), ({ pairing_code }) => {
    inform('On the phone: Linked devices > Link a device > Link with phone number instead.');
    print(pairing_code ?? '');
  });
}

async function assign(
  id: string,
  user: string | undefined,
  _flags: unknown,
  command: Command,
): Promise<void> {
  const api = new Api(command);
  const body = { id, owner: user ?? null };
  api.print(await api.post<typeof body>('/api/accounts/assign', body), ({ owner }) =>
    print(`The account ${id} now belongs to ${owner ?? 'no user'}.`),
  );
}

const ACTIONS = [
  { name: 'connect', description: 'start an account that has stopped', done: 'Started' },
  { name: 'logout', description: 'unlink it from the phone', done: 'Logged out' },
  { name: 'remove', description: 'unlink it, and delete its login and media', done: 'Removed' },
];

export function accountsCommands(program: Command): void {
  const accounts = program
    .command('accounts')
    .description('list, add, pair and remove WhatsApp accounts')
    .addHelpText('after', examples('wakit-hooks accounts', 'wakit-hooks accounts add --id main'));
  accounts
    .command('list', { isDefault: true })
    .description('list the accounts and their states')
    .addHelpText('after', examples('wakit-hooks accounts list --json'))
    .action(list);
  accounts
    .command('add')
    .description('add an account; on a terminal, asks for what is missing and shows the QR code')
    .option('--id <id>', 'its id')
    .option('--phone <number>', 'its phone number, with the country code')
    .option('--owner <user>', 'for admins: the user who is to own it')
    .optionsGroup('For a Cloud API account:')
    .option('--phone-number-id <id>', "Meta's id of the number")
    .option('--access-token <token>', 'the token for sending')
    .option('--app-secret <secret>', "the secret that signs Meta's calls")
    .option('--verify-token <token>', "the word that you give Meta for the webhook's handshake")
    .option('--base-url <url>', 'another address for the Graph API')
    .addHelpText('after', examples('wakit-hooks accounts add --id main --phone +27821234567'))
    .action(add);
  accounts
    .command('pair')
    .description('link an account to a phone, by QR code or by pairing code')
    .argument('<id>', 'the account')
    .option('--code', 'print a code to type on the phone, instead of a QR code')
    .option('--phone <number>', "the phone's number for the code (default: the account's)")
    .addHelpText(
      'after',
      examples('wakit-hooks accounts pair main', 'wakit-hooks accounts pair main --code'),
    )
    .action(pair);
  accounts
    .command('assign')
    .description('give an account to a user, or with no user take it back for the admins')
    .argument('<id>', 'the account')
    .argument('[user]', 'its new owner')
    .addHelpText('after', examples('wakit-hooks accounts assign main olive'))
    .action(assign);
  for (const action of ACTIONS)
    addChange(accounts, { noun: 'account', key: 'id', example: 'main' }, action);
}

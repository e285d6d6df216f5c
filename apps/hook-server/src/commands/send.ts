import { openAsBlob, statSync } from 'node:fs';
import { basename } from 'node:path';
import { examples, print } from '@wakit/cli-kit';
import { WakitError } from '@wakit/contracts';
import type { Command } from 'commander';
import { Api } from '../client/api.js';
import { ask, required } from '../client/ask.js';

const MEDIA_TYPES = ['image', 'video', 'audio', 'document', 'sticker'] as const;

type SendFlags = Partial<
  Record<
    (typeof MEDIA_TYPES)[number] | 'to' | 'text' | 'account' | 'quote' | 'idempotencyKey',
    string
  >
>;

interface Sent {
  status: 'sent' | 'queued';
  send_id: string;
  message_id: string | null;
  to: string;
}

const misuse = (message: string): WakitError =>
  new WakitError('INVALID_MESSAGE', message, { kind: 'usage' });

async function formWith(
  path: string,
  fields: Record<string, string | undefined>,
): Promise<FormData> {
  if (!statSync(path).isFile()) throw misuse(`${path} is not a file.`);
  const form = new FormData();
  for (const [name, value] of Object.entries(fields))
    if (value !== undefined) form.set(name, value);
  form.set('file', await openAsBlob(path), basename(path));
  return form;
}

async function send(flags: SendFlags, command: Command): Promise<void> {
  const api = new Api(command);
  const [type, second] = MEDIA_TYPES.filter((name) => flags[name] !== undefined);
  if (second) throw misuse('A message carries one file.');
  const to = await required(flags.to, '--to', 'To whom? A phone number or a JID');
  const text = type ? flags.text : await required(flags.text, '--text', 'The message');
  const asks = flags.to === undefined;
  const account =
    flags.account ?? (asks ? await ask('From which account? (empty: the only one)') : '');
  const fields = { account_id: account, to, text, quote: flags.quote };
  const headers = flags.idempotencyKey ? { 'idempotency-key': flags.idempotencyKey } : undefined;
  const sent = type
    ? await api.post<Sent>(`/api/send/${type}`, await formWith(flags[type] ?? '', fields), headers)
    : await api.post<Sent>('/api/send', fields, headers);
  api.print(sent, ({ status, to, message_id, send_id }) => {
    if (status === 'sent') print(`Sent to ${to} as ${message_id}.`);
    else print(`Queued for ${to} as ${send_id}. It will go as soon as it can.`);
  });
}

export function sendCommand(program: Command): void {
  const command = program
    .command('send')
    .description('send a message; asks on a terminal for what is missing')
    .option('--to <recipient>', 'a phone number or a JID')
    .option('--text <text>', "the message, or the file's caption")
    .option('--account <id>', 'the account to send from (default: the only one)')
    .option('--quote <id>', 'the id of a message to reply to')
    .option('--idempotency-key <key>', 'makes repeating the command safe');
  for (const type of MEDIA_TYPES) command.option(`--${type} <file>`, `a file to send as ${type}`);
  command
    .addHelpText(
      'after',
      examples(
        'wakit-hooks send --to +27821234567 --text "On my way"',
        'wakit-hooks send --to +27821234567 --document invoice.pdf',
      ),
    )
    .action(send);
}

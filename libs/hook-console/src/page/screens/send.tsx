import type { VNode } from 'preact';
import { post } from '../api/http.js';
import type { Account } from '../api/types.js';
import { useLiveResource } from '../state/resource.js';
import { type Fields, Form } from '../ui/actions.js';
import { SelectField, TextField } from '../ui/fields.js';
import { Loaded } from '../ui/loaded.js';
import { dotted } from '../ui/parts.js';
import { Empty, link, Screen } from '../ui/viewer.js';
import { ACCOUNT_BADGES, numberOf } from './accounts/words.js';

interface Sent {
  status: 'sent' | 'queued';
  to: string;
}

/** WhatsApp shows only some formats in the chat. Any other file goes as a document. */
function routeFor({ type }: File): string {
  if (/^image\/(jpeg|png)$/.test(type)) return 'image';
  return type === 'video/mp4' ? 'video' : 'document';
}

async function send({ account_id, to, text = '' }: Fields, form: HTMLFormElement): Promise<string> {
  const upload = new FormData(form);
  const file = upload.get('file') as File;
  if (!file.name && text.trim() === '') throw new Error('Write a message, or choose a file.');
  const sent = file.name
    ? await post<Sent>(`api/send/${routeFor(file)}`, upload)
    : await post<Sent>('api/send', { account_id, to, text });
  for (const field of form.querySelectorAll<HTMLInputElement>('textarea, [type=file]'))
    field.value = '';
  if (sent.status === 'sent') return `Sent to ${sent.to}.`;
  return `Queued for ${sent.to}. It goes as soon as the account can send it.`;
}

function SendForm({ accounts }: { accounts: Account[] }): VNode {
  if (accounts.length === 0) {
    return (
      <Empty icon="chat" title="No account to send from">
        <a href={link('accounts')}>Add an account</a> first.
      </Empty>
    );
  }
  const choices = accounts.map(
    (account) =>
      [
        account.id,
        dotted(account.id, numberOf(account), ACCOUNT_BADGES[account.status][0]),
      ] as const,
  );
  return (
    <div class="panel">
      <Form submit="Send" onSubmit={send}>
        <div class="side-by-side">
          <SelectField label="From" name="account_id" choices={choices} />
          <TextField label="To" name="to" placeholder="A phone number or a JID" required />
        </div>
        <TextField label="Message" name="text" rows={5} />
        <TextField
          label="File"
          name="file"
          type="file"
          hint="Optional. The message becomes its caption."
        />
      </Form>
    </div>
  );
}

export function SendScreen(): VNode {
  const accounts = useLiveResource<Account[]>('api/accounts', 'accounts');
  return (
    <Screen title="Send" summary="One message, to a person or a group">
      <Loaded from={accounts}>{(value) => <SendForm accounts={value} />}</Loaded>
    </Screen>
  );
}

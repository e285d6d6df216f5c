import type { VNode } from 'preact';
import type { Hook } from '../../api/types.js';
import { useSession } from '../../state/session.js';
import { type Fields, Form } from '../../ui/actions.js';
import { CheckField, OwnerField, TextField } from '../../ui/fields.js';

const listOf = (text = ''): string[] =>
  text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);

function readHeader(line: string): [string, string] {
  const colon = line.indexOf(':');
  if (colon < 1) throw new Error('Write each header on a line of its own, as "Name: value".');
  return [line.slice(0, colon).trim(), line.slice(colon + 1)];
}

/** A URL or headers that were left alone are not sent back: what is shown of them is masked. */
function settingsFrom(fields: Fields, old: Hook | undefined, isAdmin: boolean): object {
  const headers = (fields.headers ?? '').split('\n').filter((line) => line.trim() !== '');
  const url = fields.url === old?.url ? undefined : fields.url;
  if (url?.includes('***@'))
    throw new Error('Type the password in the URL again, in place of ***.');
  return {
    id: old?.id ?? fields.id,
    name: fields.name,
    url,
    events: listOf(fields.events),
    accounts: listOf(fields.accounts),
    chats: listOf(fields.chats),
    ...(headers.length > 0 && { headers: Object.fromEntries(headers.map(readHeader)) }),
    ...(isAdmin && { owner: fields.owner || null, allow_private_addresses: 'private' in fields }),
  };
}

function FiltersAndHeaders({ hook }: { hook?: Hook }): VNode {
  const headerNames = Object.keys(hook?.headers ?? {}).join(', ');
  return (
    <details class="fold" open={hook !== undefined}>
      <summary>Events, filters and headers</summary>
      <div class="stack">
        <TextField
          label="Events"
          name="events"
          placeholder="message.received"
          hint="With commas between them. A * stands for any part, as in message.*"
          defaultValue={hook?.events?.join(', ')}
        />
        <div class="side-by-side">
          <TextField
            label="Only these accounts"
            name="accounts"
            placeholder="All"
            defaultValue={hook?.accounts?.join(', ')}
          />
          <TextField
            label="Only these chats"
            name="chats"
            placeholder="All"
            defaultValue={hook?.chats?.join(', ')}
          />
        </div>
        <TextField
          label="Headers"
          name="headers"
          rows={2}
          placeholder="Authorization: Bearer …"
          hint={headerNames && `Leave this empty to keep ${headerNames}.`}
        />
      </div>
    </details>
  );
}

export function HookForm({
  hook,
  onSave,
}: {
  hook?: Hook;
  onSave: (settings: object) => Promise<void>;
}): VNode {
  const { isAdmin } = useSession();
  return (
    <Form
      submit={hook ? 'Save' : 'Add'}
      onSubmit={async (fields) => onSave(settingsFrom(fields, hook, isAdmin))}
      closes
    >
      <TextField
        label="URL"
        name="url"
        type="url"
        placeholder="https://example.com/whatsapp"
        defaultValue={hook?.url}
        required
        autofocus
      />
      <div class="side-by-side">
        <TextField label="Name" name="name" placeholder="Optional" defaultValue={hook?.name} />
        {!hook && <TextField label="Id" name="id" placeholder="Made up if empty" />}
      </div>
      <FiltersAndHeaders hook={hook} />
      {isAdmin && (
        <OwnerField owner={hook?.owner} nobody="Nobody: it gets every account's events" />
      )}
      {isAdmin && (
        <CheckField
          label="Let it reach private addresses although a user owns it"
          name="private"
          initial={hook?.allow_private_addresses}
        />
      )}
    </Form>
  );
}

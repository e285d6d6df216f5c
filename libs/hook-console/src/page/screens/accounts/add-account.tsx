import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post } from '../../api/http.js';
import type { Account } from '../../api/types.js';
import { useSession } from '../../state/session.js';
import { type Fields, Form, Notice } from '../../ui/actions.js';
import { OwnerField, TextField } from '../../ui/fields.js';
import { Segments } from '../../ui/viewer.js';
import { ACCOUNT_TYPES } from './words.js';

function CloudFields(): VNode {
  return (
    <>
      <TextField
        label="Phone number id"
        name="phone_number_id"
        hint="Meta's id of the number, not the number itself."
        required
      />
      <TextField label="Access token" name="access_token" type="password" required />
      <TextField label="App secret" name="app_secret" type="password" required />
      <TextField
        label="Verify token"
        name="verify_token"
        hint="A word of your choice, which you also give Meta."
        required
      />
    </>
  );
}

export function AddAccount({ onAdded }: { onAdded: (id: string) => void }): VNode {
  const { isAdmin } = useSession();
  const [type, setType] = useState<Account['type']>('baileys');
  async function add({ id, owner, ...cloud }: Fields): Promise<void> {
    const added = await post<{ id: string }>('api/accounts/add', {
      id,
      owner: owner || null,
      show_qr: false,
      cloud_api: type === 'cloud-api' ? cloud : undefined,
    });
    onAdded(added.id);
  }
  return (
    <Form submit="Add" onSubmit={add} closes>
      <div>
        <Segments label="Kind of account" choices={ACCOUNT_TYPES} value={type} onChange={setType} />
      </div>
      <TextField
        label="Id"
        name="id"
        placeholder="main"
        hint="Hooks get it as account_id."
        required
        autofocus
      />
      {type === 'cloud-api' && <CloudFields />}
      {isAdmin && <OwnerField nobody="Nobody: only admins see it" />}
      {type === 'baileys' && (
        <Notice tone="warn">
          A linked device uses Baileys, which is unofficial. WhatsApp can ban a number for it.
        </Notice>
      )}
    </Form>
  );
}

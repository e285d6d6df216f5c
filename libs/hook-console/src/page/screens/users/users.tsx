import type { Role, User } from '@wakit/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post } from '../../api/http.js';
import { useResource } from '../../state/resource.js';
import { useSession } from '../../state/session.js';
import { ConfirmButton, DialogButton, type Fields, Form, Notice } from '../../ui/actions.js';
import { CheckField, NewPasswordField, SelectField, TextField } from '../../ui/fields.js';
import { List } from '../../ui/loaded.js';
import { dotted, Row } from '../../ui/parts.js';
import { Avatar, Dialog, Empty, Screen } from '../../ui/viewer.js';
import { Keys } from './keys.js';

export const ROLE_NAMES: Record<Role, string> = {
  admin: 'Admin',
  operator: 'Operator',
  'read-only': 'Read-only',
};

const ROLE_CHOICES = [
  ['operator', 'Operator: runs their own accounts and hooks'],
  ['read-only', 'Read-only: looks at their own'],
  ['admin', 'Admin: sees and changes everything'],
] as const;

function AddUser({ onAdded }: { onAdded: () => void }): VNode {
  const { me, recheck } = useSession();
  const isFirst = me.kind === 'anonymous';
  async function add({ name, role = 'admin', password }: Fields): Promise<void> {
    await post('api/users/add', { name, role, password: password || undefined });
    if (!isFirst) return onAdded();
    await post('api/sign-in', { name, password });
    recheck();
  }
  return (
    <Form submit="Add" onSubmit={add} closes>
      {isFirst && (
        <Notice tone="warn">
          The first user is an admin. From then on, every request needs a login.
        </Notice>
      )}
      <TextField label="Name" name="name" required autofocus />
      {!isFirst && <SelectField label="Role" name="role" choices={ROLE_CHOICES} />}
      <NewPasswordField
        label="Password"
        hint={isFirst ? '' : 'Without one, the user can only use API keys.'}
        required={isFirst}
      />
    </Form>
  );
}

function UserDialog(props: { user: User; onChanged: () => void; onClose: () => void }): VNode {
  const { user, onChanged, onClose } = props;
  const { name } = user;
  const save = ({ role, password, active }: Fields): Promise<void> =>
    post('api/users/update', {
      name,
      role,
      password: password || undefined,
      active: active !== undefined,
    }).then(onChanged);
  const remove = (): Promise<void> =>
    post('api/users/remove', { name }).then(onChanged).then(onClose);
  return (
    <Dialog title={name} onClose={onClose}>
      <Form submit="Save" onSubmit={save} closes>
        <SelectField label="Role" name="role" choices={ROLE_CHOICES} initial={user.role} />
        <NewPasswordField label="New password" hint="Leave it empty to change nothing." />
        <CheckField label="May sign in and use their keys" name="active" initial={user.active} />
      </Form>
      <hr />
      <Keys user={name} />
      <hr />
      <div class="buttons">
        <ConfirmButton label="Remove user" question={`Remove ${name}?`} work={remove}>
          Their keys and sessions end at once. They must own no account or hook.
        </ConfirmButton>
      </div>
    </Dialog>
  );
}

export function UsersScreen(): VNode {
  const users = useResource<User[]>('api/users');
  const [openName, setOpenName] = useState<string>();
  const open = users.value?.find(({ name }) => name === openName);
  const add = (
    <DialogButton label="Add user" style="primary">
      <AddUser onAdded={users.reload} />
    </DialogButton>
  );
  const empty = (
    <Empty icon="person" title="No users yet">
      Users sign in with passwords of their own, and see only their own accounts and hooks.
    </Empty>
  );
  return (
    <Screen title="Users" summary="Who may use this server" controls={add}>
      <List from={users} empty={empty}>
        {({ name, role, active, has_password }) => (
          <Row
            key={name}
            lead={<Avatar name={name} />}
            title={name}
            summary={dotted(ROLE_NAMES[role], !has_password && 'API keys only')}
            badge={active ? undefined : ['Disabled', 'plain']}
            onOpen={() => setOpenName(name)}
          />
        )}
      </List>
      {open && (
        <UserDialog user={open} onChanged={users.reload} onClose={() => setOpenName(undefined)} />
      )}
    </Screen>
  );
}

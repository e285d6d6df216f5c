import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Account } from '../../api/types.js';
import { useLiveResource } from '../../state/resource.js';
import { useSession } from '../../state/session.js';
import { DialogButton } from '../../ui/actions.js';
import { List } from '../../ui/loaded.js';
import { dotted, Emblem, Row } from '../../ui/parts.js';
import { Empty, Screen } from '../../ui/viewer.js';
import { AccountDialog } from './account-dialog.js';
import { AddAccount } from './add-account.js';
import { ACCOUNT_BADGES, ACCOUNT_TYPES, numberOf, problemOf } from './words.js';

export function AccountsScreen(): VNode {
  const { mayChange, isAdmin } = useSession();
  const accounts = useLiveResource<Account[]>('api/accounts', 'accounts');
  const [openId, setOpenId] = useState<string>();
  const open = accounts.value?.find(({ id }) => id === openId);
  const showAdded = (id: string): void => {
    setOpenId(id);
    accounts.reload();
  };
  const add = (
    <DialogButton label="Add account" style="primary">
      <AddAccount onAdded={showAdded} />
    </DialogButton>
  );
  const empty = (
    <Empty icon="phone" title="No accounts yet">
      {mayChange
        ? 'Add one, and scan its QR code with WhatsApp on your phone.'
        : 'An admin can give you one.'}
    </Empty>
  );
  return (
    <Screen
      title="Accounts"
      summary="The WhatsApp numbers that this server receives and sends for"
      controls={mayChange && add}
    >
      <List from={accounts} empty={empty}>
        {(account) => (
          <Row
            key={account.id}
            lead={<Emblem icon={account.type === 'baileys' ? 'phone' : 'chat'} />}
            title={account.id}
            summary={dotted(
              numberOf(account),
              ACCOUNT_TYPES[account.type],
              isAdmin && account.owner,
            )}
            problem={problemOf(account)}
            badge={ACCOUNT_BADGES[account.status]}
            onOpen={() => setOpenId(account.id)}
          />
        )}
      </List>
      {open && (
        <AccountDialog
          key={open.id}
          account={open}
          onChanged={accounts.reload}
          onClose={() => setOpenId(undefined)}
        />
      )}
    </Screen>
  );
}

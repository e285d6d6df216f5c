import type { VNode } from 'preact';
import { post, serverUrl } from '../../api/http.js';
import type { Account } from '../../api/types.js';
import { useSession } from '../../state/session.js';
import {
  ActionButton,
  ConfirmButton,
  DialogButton,
  Form,
  Notice,
  useAction,
} from '../../ui/actions.js';
import { OwnerField } from '../../ui/fields.js';
import { formatTime, StatusBadge } from '../../ui/parts.js';
import { Dialog, Facts } from '../../ui/viewer.js';
import { Pairing } from './pairing.js';
import { ACCOUNT_BADGES, ACCOUNT_TYPES, numberOf, problemOf } from './words.js';

interface AccountProps {
  account: Account;
  onChanged: () => void;
  onClose: () => void;
}

function AccountActions({ account, onChanged, onClose }: AccountProps): VNode {
  const { id, status, type, jid, owner } = account;
  const { isAdmin } = useSession();
  const action = useAction();
  const act = (route: string, fields = {}): Promise<void> =>
    post(`api/accounts/${route}`, { id, ...fields }).then(onChanged);
  return (
    <>
      {action.notice}
      <div class="buttons">
        {['stopped', 'unpaired', 'failed'].includes(status) && (
          <ActionButton action={action} work={() => act('connect')}>
            {status === 'unpaired' ? 'Pair' : 'Connect'}
          </ActionButton>
        )}
        {isAdmin && (
          <DialogButton label="Change owner">
            <Form
              submit="Save"
              onSubmit={(fields) => act('assign', { owner: fields.owner || null })}
              closes
            >
              <OwnerField owner={owner} nobody="Nobody: only admins see it" />
              <p>
                The account reconnects. Its media files go to the new owner; its past events do not.
              </p>
            </Form>
          </DialogButton>
        )}
        {type === 'baileys' && jid && status !== 'unpaired' && (
          <ConfirmButton label="Log out" question={`Log ${id} out?`} work={() => act('logout')}>
            It is unlinked from the phone, and gets no messages until it is paired again.
          </ConfirmButton>
        )}
        <ConfirmButton
          label="Remove"
          question={`Remove ${id}?`}
          work={() => act('remove').then(onClose)}
        >
          Its login and its media files are deleted, and messages that it has not sent yet fail.
        </ConfirmButton>
      </div>
    </>
  );
}

export function AccountDialog(props: AccountProps): VNode {
  const { account, onClose } = props;
  const { id, status, type, cloud_api, retry_at, disconnect } = account;
  const { mayChange, isAdmin } = useSession();
  const problem = problemOf(account);
  const state = (
    <span role="status">
      <StatusBadge badge={ACCOUNT_BADGES[status]} />
    </span>
  );
  return (
    <Dialog title={id} onClose={onClose}>
      <Facts
        facts={[
          ['State', state],
          ['Number', numberOf(account)],
          ['Kind', ACCOUNT_TYPES[type]],
          ['Owner', isAdmin && account.owner],
          ['Next try', retry_at && formatTime(retry_at)],
          ['Phone number id', cloud_api?.phone_number_id],
          [
            'Address for Meta',
            cloud_api && <code>{serverUrl(`webhooks/whatsapp/${encodeURIComponent(id)}`)}</code>,
          ],
        ]}
      />
      {problem && (
        <Notice tone="warn">
          {problem} {disconnect?.remedy}
        </Notice>
      )}
      {mayChange && status === 'pairing' && <Pairing account={account} />}
      {mayChange && <AccountActions {...props} />}
    </Dialog>
  );
}

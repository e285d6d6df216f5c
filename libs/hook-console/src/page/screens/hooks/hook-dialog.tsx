import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post } from '../../api/http.js';
import type { Exchange, Hook } from '../../api/types.js';
import { useSession } from '../../state/session.js';
import { ActionButton, ConfirmButton, DialogButton, Notice, useAction } from '../../ui/actions.js';
import { asJson, describeOutcome, ExchangeView } from '../../ui/exchange.js';
import { type Badge, Secret, StatusBadge } from '../../ui/parts.js';
import { Dialog, Facts, link } from '../../ui/viewer.js';
import { HookForm } from './hook-form.js';

type Trial = Exchange & { payload: unknown };

interface HookProps {
  hook: Hook;
  newSecret?: string;
  onChanged: () => void;
  onClose: () => void;
}

export const hookBadge = ({ active }: Hook): Badge =>
  active ? ['Active', 'good'] : ['Disabled', 'plain'];

function HookActions({ hook, newSecret, onChanged, onClose }: HookProps): VNode {
  const { id, active } = hook;
  const action = useAction();
  const [secret, setSecret] = useState(newSecret);
  const [trial, setTrial] = useState<Trial>();
  const update = (changes: object): Promise<void> =>
    post('api/hooks/update', { id, ...changes }).then(onChanged);
  const remove = (): Promise<void> =>
    post('api/hooks/remove', { id }).then(onChanged).then(onClose);

  async function test(): Promise<void> {
    setTrial(undefined);
    setTrial(await post<Trial>('api/hooks/test', { id }));
  }

  async function rotate(): Promise<void> {
    setSecret((await post<{ secret: string }>('api/hooks/rotate', { id })).secret);
    onChanged();
  }

  return (
    <>
      {secret && <Secret key={secret} label="Signing secret" value={secret} />}
      <div class="buttons">
        <ActionButton action={action} work={test}>
          Send a test
        </ActionButton>
        <DialogButton label="Edit" title={`Edit ${id}`}>
          <HookForm hook={hook} onSave={update} />
        </DialogButton>
        <ActionButton action={action} work={() => update({ active: !active })}>
          {active ? 'Disable' : 'Enable'}
        </ActionButton>
        <ConfirmButton label="New secret" question={`Give ${id} a new secret?`} work={rotate}>
          The old one signs as well for 24 hours, so that the receiver can change over.
        </ConfirmButton>
        <ConfirmButton label="Remove" question={`Remove ${id}?`} work={remove}>
          Deliveries that still wait for it become dead letters.
        </ConfirmButton>
      </div>
      {action.notice}
      {trial && <Notice tone={trial.error ? 'danger' : 'good'}>{describeOutcome(trial)}</Notice>}
      {trial && <ExchangeView exchange={trial} body={asJson(trial.payload)} />}
    </>
  );
}

export function HookDialog(props: HookProps): VNode {
  const { hook, onClose } = props;
  const { mayChange, isAdmin } = useSession();
  return (
    <Dialog title={hook.name || hook.id} onClose={onClose}>
      <Facts
        facts={[
          ['State', <StatusBadge badge={hookBadge(hook)} />],
          ['Id', hook.id],
          ['Request', `${hook.method} ${hook.url}`],
          ['Headers', Object.keys(hook.headers).join(', ')],
          ['Signed', hook.signed ? 'Yes' : 'No'],
          ['Events', hook.events?.join(', ') || 'message.received'],
          ['Accounts', hook.accounts?.join(', ')],
          ['Chats', hook.chats?.join(', ')],
          ['Owner', isAdmin && (hook.owner ?? "Nobody: it gets every account's events")],
          [
            'Private addresses',
            hook.owner &&
              (hook.allow_private_addresses ? 'Allowed' : 'Need an admin to allow them'),
          ],
          ['Log', <a href={link('deliveries', { hook: hook.id })}>Its deliveries</a>],
        ]}
      />
      {mayChange && <HookActions {...props} />}
    </Dialog>
  );
}

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post } from '../../api/http.js';
import type { Hook } from '../../api/types.js';
import { useLiveResource } from '../../state/resource.js';
import { useSession } from '../../state/session.js';
import { DialogButton } from '../../ui/actions.js';
import { List } from '../../ui/loaded.js';
import { dotted, Emblem, Row } from '../../ui/parts.js';
import { Empty, Screen } from '../../ui/viewer.js';
import { hookBadge, HookDialog } from './hook-dialog.js';
import { HookForm } from './hook-form.js';

interface Opened {
  id: string;
  /** Of a hook that has just been added. */
  secret?: string;
}

export function HooksScreen(): VNode {
  const { mayChange, isAdmin } = useSession();
  const hooks = useLiveResource<Hook[]>('api/hooks', 'hooks');
  const [opened, setOpened] = useState<Opened>();
  const open = hooks.value?.find(({ id }) => id === opened?.id);
  async function save(settings: object): Promise<void> {
    setOpened(await post<Opened>('api/hooks/add', settings));
    hooks.reload();
  }
  const add = (
    <DialogButton label="Add hook" style="primary">
      <HookForm onSave={save} />
    </DialogButton>
  );
  const empty = (
    <Empty icon="link" title="No hooks yet">
      A hook is a URL that gets each incoming message, and may answer it.
    </Empty>
  );
  return (
    <Screen title="Hooks" summary="Where events are delivered" controls={mayChange && add}>
      <List from={hooks} empty={empty}>
        {(hook) => (
          <Row
            key={hook.id}
            lead={<Emblem icon="link" />}
            title={hook.name || hook.id}
            summary={dotted(hook.url, isAdmin && (hook.owner ?? 'global'))}
            badge={hookBadge(hook)}
            onOpen={() => setOpened({ id: hook.id })}
          />
        )}
      </List>
      {open && (
        <HookDialog
          key={open.id}
          hook={open}
          newSecret={opened?.secret}
          onChanged={hooks.reload}
          onClose={() => setOpened(undefined)}
        />
      )}
    </Screen>
  );
}

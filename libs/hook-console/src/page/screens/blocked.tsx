import type { VNode } from 'preact';
import { post } from '../api/http.js';
import type { Block } from '../api/types.js';
import { useResource } from '../state/resource.js';
import { ActionButton, DialogButton, type Fields, Form, useAction } from '../ui/actions.js';
import { SelectField, TextField } from '../ui/fields.js';
import { List } from '../ui/loaded.js';
import { dotted, formatTime, Row } from '../ui/parts.js';
import { Empty, Screen } from '../ui/viewer.js';

const DURATIONS = [
  ['', 'Until it is unblocked'],
  ['3600', 'An hour'],
  ['86400', 'A day'],
  ['604800', 'A week'],
] as const;

export function BlockedScreen(): VNode {
  const blocks = useResource<Block[]>('admin/blacklist');
  const action = useAction();
  const block = ({ ip, reason, seconds }: Fields): Promise<void> =>
    post('admin/block', { ip, reason, seconds: seconds || undefined }).then(blocks.reload);
  const add = (
    <DialogButton label="Add block" title="Block an address" style="primary">
      <Form submit="Block" onSubmit={block} closes>
        <TextField
          label="Address or range"
          name="ip"
          placeholder="198.51.100.0/24"
          required
          autofocus
        />
        <TextField label="Reason" name="reason" hint="Optional. Whoever is refused is told it." />
        <SelectField label="For how long" name="seconds" choices={DURATIONS} />
      </Form>
    </DialogButton>
  );
  const empty = (
    <Empty icon="barred" title="No address is blocked">
      Every request from a blocked address is refused, whatever its credentials.
    </Empty>
  );
  return (
    <Screen title="Blocked" summary="Addresses that may not call this server" controls={add}>
      <div class="stack">
        {action.notice}
        <List from={blocks} empty={empty}>
          {({ ip, reason, expires_at: end }) => (
            <Row
              key={ip}
              title={ip}
              summary={dotted(reason, end !== undefined && `Until ${formatTime(end)}`)}
            >
              <ActionButton
                action={action}
                work={() => post('admin/unblock', { ip }).then(blocks.reload)}
              >
                Unblock
              </ActionButton>
            </Row>
          )}
        </List>
      </div>
    </Screen>
  );
}

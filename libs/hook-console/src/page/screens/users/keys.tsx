import type { ApiKey } from '@wakit/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post, withQuery } from '../../api/http.js';
import { useResource } from '../../state/resource.js';
import { ConfirmButton, DialogButton, type Fields, Form } from '../../ui/actions.js';
import { SelectField, TextField } from '../../ui/fields.js';
import { List } from '../../ui/loaded.js';
import { dotted, formatTime, Row, Secret } from '../../ui/parts.js';

const LIFETIMES = [
  ['', 'Never'],
  ['30', 'In 30 days'],
  ['90', 'In 90 days'],
  ['365', 'In a year'],
] as const;

const describeKey = ({ used_at, expires_at }: ApiKey): string =>
  dotted(
    used_at ? `Last used ${formatTime(used_at)}` : 'Never used',
    expires_at && `expires ${formatTime(expires_at)}`,
  );

export function Keys({ user }: { user: string }): VNode {
  const keys = useResource<ApiKey[]>(withQuery('api/keys', { user }));
  const [made, setMade] = useState<{ id: string; key: string }>();
  async function add({ label, days }: Fields): Promise<void> {
    setMade(await post('api/keys/add', { user, label, days: Number(days) || undefined }));
    keys.reload();
  }
  async function revoke(id: string): Promise<void> {
    await post('api/keys/revoke', { id });
    if (id === made?.id) setMade(undefined);
    keys.reload();
  }
  return (
    <div class="stack">
      <div class="heading">
        <h2>API keys</h2>
        <DialogButton label="New key">
          <Form submit="Make the key" onSubmit={add} closes>
            <TextField label="What it is for" name="label" required autofocus />
            <SelectField label="Expires" name="days" choices={LIFETIMES} />
          </Form>
        </DialogButton>
      </div>
      {made && <Secret key={made.id} label="The new key" value={made.key} />}
      <List from={keys} empty={<small>None. A key lets a program act as {user}.</small>}>
        {(key) => (
          <Row key={key.id} title={key.label || key.id} summary={describeKey(key)}>
            <ConfirmButton
              label="Revoke"
              question={`Revoke ${key.label || key.id}?`}
              work={() => revoke(key.id)}
            >
              Whatever uses it is refused from now on.
            </ConfirmButton>
          </Row>
        )}
      </List>
    </div>
  );
}

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post, serverUrl } from '../../api/http.js';
import type { Account } from '../../api/types.js';
import { useChanges } from '../../state/resource.js';
import { type Fields, Form } from '../../ui/actions.js';
import { TextField } from '../../ui/fields.js';
import { Segments } from '../../ui/viewer.js';

const WAYS = { qr: 'QR code', code: 'Pairing code' };

function ByQr({ account: { id } }: { account: Account }): VNode {
  const [shownAt, setShownAt] = useState(Date.now);
  useChanges(
    'events',
    [
      { column: 'account_id', operator: 'eq', value: id },
      { column: 'type', operator: 'eq', value: 'whatsapp.qr.code' },
    ],
    () => setShownAt(Date.now()),
  );
  const address = serverUrl(`api/accounts/${encodeURIComponent(id)}/qr.png?at=${shownAt}`);
  return (
    <div class="pairing">
      <img src={address} alt={`The QR code that pairs ${id}`} width={248} height={248} />
      <ol>
        <li>Open WhatsApp on the phone.</li>
        <li>
          Go to <strong>Linked devices</strong>, then <strong>Link a device</strong>.
        </li>
        <li>Point the phone at this code. It renews itself.</li>
      </ol>
    </div>
  );
}

function ByCode({ account: { id, phone_number } }: { account: Account }): VNode {
  const [code, setCode] = useState('');
  async function ask(fields: Fields): Promise<void> {
    setCode(
      (await post<{ pairing_code: string }>('api/accounts/pair', { id, ...fields })).pairing_code,
    );
  }
  if (code === '') {
    return (
      <Form submit="Get a code" onSubmit={ask}>
        <TextField
          label="The phone's number"
          name="phone_number"
          type="tel"
          hint="With + and its country code."
          defaultValue={phone_number}
          required
        />
      </Form>
    );
  }
  return (
    <div class="stack" role="status">
      <code class="pairing-code">{code.replace(/^(\w{4})(\w{4})$/, '$1-$2')}</code>
      <p>
        On the phone, go to <strong>Linked devices</strong>, <strong>Link a device</strong>, then{' '}
        <strong>Link with phone number instead</strong>, and type this.
      </p>
    </div>
  );
}

export function Pairing({ account }: { account: Account }): VNode {
  const [way, setWay] = useState<keyof typeof WAYS>('qr');
  return (
    <>
      <div>
        <Segments label="Pair by" choices={WAYS} value={way} onChange={setWay} />
      </div>
      {way === 'qr' ? <ByQr account={account} /> : <ByCode account={account} />}
    </>
  );
}

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { hasToken, setToken } from '../api/index.js';
import { Field } from '../ui/controls.js';
import { Icon } from '../ui/icon.js';

export function SignIn({ onSubmit }: { onSubmit: () => void }): VNode {
  const [key, setKey] = useState('');
  const submit = (event: Event): void => {
    event.preventDefault();
    setToken(key.trim());
    onSubmit();
  };
  return (
    <div class="state">
      <Icon name="key" />
      <h1>This archive is locked</h1>
      <p role="status">
        {hasToken()
          ? 'The server did not accept that key.'
          : 'Enter an API key or token for this server.'}
      </p>
      <form class="actions sign-in" onSubmit={submit}>
        <Field label="Key">
          <input
            type="password"
            required
            autocomplete="current-password"
            pattern=" *[!-~]+ *"
            value={key}
            onInput={(event) => setKey(event.currentTarget.value)}
          />
        </Field>
        <button class="button primary">Open</button>
      </form>
    </div>
  );
}

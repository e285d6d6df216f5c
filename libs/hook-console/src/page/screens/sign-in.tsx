import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post } from '../api/http.js';
import { type Fields, Form } from '../ui/actions.js';
import { TextField } from '../ui/fields.js';
import { Segments } from '../ui/viewer.js';

const WAYS = { password: 'Name and password', key: 'Server key' };

export function SignIn({ onSignedIn }: { onSignedIn: () => void }): VNode {
  const [way, setWay] = useState<keyof typeof WAYS>('password');
  const signIn = (fields: Fields): Promise<void> => post('api/sign-in', fields).then(onSignedIn);
  return (
    <div class="panel stack sign-in">
      <img src="icon.svg" alt="" width={44} height={44} />
      <h1>Sign in to wakit-hooks</h1>
      <Segments label="Sign in with" choices={WAYS} value={way} onChange={setWay} />
      <Form key={way} submit="Sign in" onSubmit={signIn}>
        {way === 'password' && (
          <TextField label="Name" name="name" autocomplete="username" required autofocus />
        )}
        <TextField
          label={way === 'password' ? 'Password' : 'Key'}
          hint={way === 'key' ? "The auth_key in the server's config file." : undefined}
          name="password"
          type="password"
          autocomplete="current-password"
          required
        />
      </Form>
    </div>
  );
}

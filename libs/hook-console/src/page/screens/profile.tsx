import type { Caller } from '@wakit/contracts';
import type { VNode } from 'preact';
import { post } from '../api/http.js';
import { useSession } from '../state/session.js';
import { ActionButton, type Fields, Form, useAction } from '../ui/actions.js';
import { NewPasswordField, TextField } from '../ui/fields.js';
import { dotted } from '../ui/parts.js';
import { Screen, Segments, type Settings } from '../ui/viewer.js';
import { Keys } from './users/keys.js';
import { ROLE_NAMES } from './users/users.js';

const THEMES = { system: 'System', light: 'Light', dark: 'Dark' };

export interface ThemeChoice {
  theme: Settings['theme'];
  onTheme: (theme: Settings['theme']) => void;
}

function describeLogin({ name, kind }: Caller): string {
  if (kind === 'user') return `Signed in as ${name}`;
  return kind === 'config' ? "Signed in with the config file's credentials" : 'Not signed in';
}

async function changePassword(fields: Fields, form: HTMLFormElement): Promise<string> {
  await post('api/me/password', fields);
  form.reset();
  return 'The password is changed, and your other sessions have ended.';
}

export function ProfileScreen({ theme, onTheme }: ThemeChoice): VNode {
  const { me, recheck } = useSession();
  const action = useAction();
  const signOut = (
    <ActionButton action={action} work={() => post('api/sign-out').then(recheck)}>
      Sign out
    </ActionButton>
  );
  return (
    <Screen
      title="You"
      summary={dotted(describeLogin(me), ROLE_NAMES[me.role])}
      controls={me.kind !== 'anonymous' && signOut}
    >
      <div class="stack">
        {action.notice}
        <div class="panel heading">
          <h2>Theme</h2>
          <Segments label="Theme" choices={THEMES} value={theme} onChange={onTheme} />
        </div>
        {me.kind === 'user' && (
          <>
            <div class="panel">
              <Keys user={me.name} />
            </div>
            <div class="panel stack">
              <h2>Password</h2>
              <Form submit="Change password" onSubmit={changePassword}>
                <div class="side-by-side">
                  <TextField
                    label="Current password"
                    name="current_password"
                    type="password"
                    autocomplete="current-password"
                    required
                  />
                  <NewPasswordField label="New password" required />
                </div>
              </Form>
            </div>
          </>
        )}
      </div>
    </Screen>
  );
}

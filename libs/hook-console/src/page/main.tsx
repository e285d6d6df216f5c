import type { Caller } from '@wakit/contracts';
import { render, type VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { LOGIN_IN_DOUBT } from './api/http.js';
import { SignIn } from './screens/sign-in.js';
import { Shell } from './shell.js';
import { useResource } from './state/resource.js';
import { Loaded } from './ui/loaded.js';
import { useSettings } from './ui/viewer.js';

function App(): VNode {
  const [{ theme }, changeSettings] = useSettings();
  const login = useResource<{ user: Caller | null }>('api/me');
  const { value, reload } = login;
  useEffect(() => {
    addEventListener(LOGIN_IN_DOUBT, reload);
    return () => removeEventListener(LOGIN_IN_DOUBT, reload);
  }, []);
  if (!value?.user) {
    return (
      <main class="entrance">
        <Loaded from={login}>{() => <SignIn onSignedIn={reload} />}</Loaded>
      </main>
    );
  }
  const { user } = value;
  return (
    <Shell
      key={`${user.name} ${user.role}`}
      me={user}
      recheck={reload}
      theme={theme}
      onTheme={(chosen) => changeSettings({ theme: chosen })}
    />
  );
}

render(<App />, document.body);

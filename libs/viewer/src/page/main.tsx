import { render, type VNode } from 'preact';
import { isUnauthorized, readOverview } from './api/index.js';
import { SignIn } from './screens/sign-in.js';
import { Shell } from './shell.js';
import { useLoaded } from './state/loading.js';
import { useSettings } from './state/settings.js';
import { Failure, Loading } from './ui/states.js';

function App(): VNode {
  const [settings, changeSettings] = useSettings();
  const { value, error, retry } = useLoaded(readOverview, null);
  if (value) return <Shell initial={value} settings={settings} onSettings={changeSettings} />;
  let state = <Loading />;
  if (error) {
    state = isUnauthorized(error) ? (
      <SignIn onSubmit={retry} />
    ) : (
      <Failure error={error} retry={retry} />
    );
  }
  return <main class="lone">{state}</main>;
}

render(<App />, document.body);

import type { Caller } from '@wakit/contracts';
import { createLiveClient } from '@wakit/query-client';
import type { FunctionComponent, VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { serverUrl } from './api/http.js';
import { AccountsScreen } from './screens/accounts/accounts.js';
import { AuditScreen } from './screens/audit.js';
import { BlockedScreen } from './screens/blocked.js';
import { DeliveriesScreen } from './screens/deliveries/deliveries.js';
import { HooksScreen } from './screens/hooks/hooks.js';
import { ProfileScreen, type ThemeChoice } from './screens/profile.js';
import { SendScreen } from './screens/send.js';
import { UsersScreen } from './screens/users/users.js';
import { type Session, SessionContext } from './state/session.js';
import { Icon, type IconName, link, type Route, useRoute } from './ui/viewer.js';

const RECHECK_MS = 3000;

interface Section {
  title: string;
  icon: IconName;
  needs?: 'mayChange' | 'isAdmin';
  Screen: FunctionComponent<{ route: Route } & ThemeChoice>;
}

const ACCOUNTS: Section = { title: 'Accounts', icon: 'phone', Screen: AccountsScreen };
const SECTIONS: Section[] = [
  ACCOUNTS,
  { title: 'Hooks', icon: 'link', Screen: HooksScreen },
  { title: 'Deliveries', icon: 'history', Screen: DeliveriesScreen },
  { title: 'Send', icon: 'chat', needs: 'mayChange', Screen: SendScreen },
  { title: 'Users', icon: 'person', needs: 'isAdmin', Screen: UsersScreen },
  { title: 'Blocked', icon: 'barred', needs: 'isAdmin', Screen: BlockedScreen },
  { title: 'Audit', icon: 'shield', needs: 'isAdmin', Screen: AuditScreen },
  { title: 'You', icon: 'settings', Screen: ProfileScreen },
];

const pathOf = ({ title }: Section): string => title.toLowerCase();

function useConnection(me: Caller, recheck: () => void): { session: Session; isOffline: boolean } {
  const [isOffline, setIsOffline] = useState(false);
  const [live] = useState(() =>
    createLiveClient({
      url: serverUrl('ws'),
      onState: (state) => setIsOffline(state === 'reconnecting'),
    }),
  );
  useEffect(() => () => live.close(), []);
  // The server also closes the socket when a session ends, or a role changes.
  useEffect(() => {
    if (!isOffline) return undefined;
    recheck();
    const timer = setInterval(recheck, RECHECK_MS);
    return () => clearInterval(timer);
  }, [isOffline]);
  const session = useMemo(
    () => ({ me, isAdmin: me.role === 'admin', mayChange: me.role !== 'read-only', live, recheck }),
    [me],
  );
  return { session, isOffline };
}

export function Shell({
  me,
  recheck,
  ...theme
}: Pick<Session, 'me' | 'recheck'> & ThemeChoice): VNode {
  const route = useRoute();
  const { session, isOffline } = useConnection(me, recheck);
  const sections = SECTIONS.filter(({ needs }) => !needs || session[needs]);
  const current = sections.find((section) => pathOf(section) === route.screen) ?? ACCOUNTS;
  useEffect(() => void (document.title = `${current.title} · wakit-hooks`), [current]);

  return (
    <SessionContext.Provider value={session}>
      <div class="shell">
        <nav class="rail" aria-label="Sections">
          <span class="brand">wakit</span>
          {sections.map((section) => (
            <a
              key={section.title}
              href={link(pathOf(section))}
              aria-current={section === current ? 'page' : undefined}
            >
              <Icon name={section.icon} />
              {section.title}
            </a>
          ))}
        </nav>
        <main class="workspace">
          {isOffline && (
            <p class="banner" role="status">
              The connection to the server is lost, so this may be out of date. Trying again…
            </p>
          )}
          {me.kind === 'anonymous' && (
            <p class="banner">
              This server asks nobody to sign in. <a href={link('users')}>Add an admin</a> to lock
              it.
            </p>
          )}
          <current.Screen route={route} {...theme} />
        </main>
      </div>
    </SessionContext.Provider>
  );
}

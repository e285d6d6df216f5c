import type { AuditEntry } from '@wakit/contracts';
import type { VNode } from 'preact';
import { withQuery } from '../api/http.js';
import { useResource } from '../state/resource.js';
import { List, PAGE_SIZE, Pager } from '../ui/loaded.js';
import { type Badge, dotted, Row } from '../ui/parts.js';
import { Empty, type Route, Screen } from '../ui/viewer.js';

const BADGES: Record<AuditEntry['outcome'], Badge | undefined> = {
  done: undefined,
  refused: ['Refused', 'danger'],
  failed: ['Failed', 'warn'],
};

export function AuditScreen({ route }: { route: Route }): VNode {
  const { before } = route.params;
  const entries = useResource<AuditEntry[]>(
    withQuery('api/audit', { before, limit: String(PAGE_SIZE) }),
  );
  const refresh = (
    <button type="button" class="button" onClick={() => entries.reload()}>
      Refresh
    </button>
  );
  const empty = (
    <Empty icon="shield" title="Nothing is recorded">
      Sign-ins and changes appear here, with who made them.
    </Empty>
  );
  return (
    <Screen title="Audit log" summary="Who changed what, newest first" controls={refresh}>
      <div class="stack">
        <List from={entries} empty={empty}>
          {({ id, user, action, target, outcome, detail, ip, created_at }) => (
            <Row
              key={id}
              title={dotted(action, target)}
              summary={dotted(user || 'an unknown name', ip, detail)}
              badge={BADGES[outcome]}
              time={created_at}
            />
          )}
        </List>
        <Pager route={route} page={entries.value} />
      </div>
    </Screen>
  );
}

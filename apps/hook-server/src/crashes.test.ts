import { hasPostgres, waitFor } from '@wakit/test-support';
import { startCloudSimulator } from '@wakit/whatsapp-simulator';
import { Webhook } from 'standardwebhooks';
import { expect, it, onTestFinished } from 'vitest';
import {
  Daemon,
  onBothDatabases,
  postgres,
  receiver,
  SECRET,
  simulator,
} from './testing/daemon.js';

const QUICK = { log_level: 'error', retry_seconds: Array(100).fill(0.05) };
const numbered = (count, prefix) => Array.from({ length: count }, (_, n) => `${prefix} ${n}`);

/** Fails every third call. It keeps what it verified and accepted, with the ids that it came under. */
async function unreliableReceiver() {
  const accepted = new Map<string, Set<string>>();
  const unverified = [];
  const endpoint = await receiver(({ body, headers, json }, response) => {
    try {
      new Webhook(SECRET).verify(body, headers);
    } catch (error) {
      unverified.push(error);
    }
    if (endpoint.calls.length % 3 === 0) return response.writeHead(500).end();
    accepted.set(json.text, (accepted.get(json.text) ?? new Set()).add(headers['webhook-id']));
    return undefined;
  });
  return {
    hook: { id: 'h', url: endpoint.url, secret: SECRET },
    reach: (count) => waitFor(`${count} deliveries`, () => accepted.size >= count, 200_000),
    expectExactly(texts) {
      expect([...accepted.keys()].toSorted()).toEqual(texts.toSorted());
      expect([...accepted.values()].filter((ids) => ids.size > 1)).toEqual([]);
      expect(unverified).toEqual([]);
    },
  };
}

async function cloudSimulator() {
  const cloud = await startCloudSimulator();
  onTestFinished(() => cloud.close());
  const cloud_api = { phone_number_id: '1', access_token: 't', app_secret: 's', verify_token: 'v' };
  return {
    account: { id: 'biz', cloud_api: { ...cloud_api, base_url: cloud.baseUrl } },
    /** Repeats each call until it gets a 200, as Meta does. */
    async post(daemons: Daemon[], texts: string[]) {
      let turn = 0;
      for (let start = 0; start < texts.length; start += 10) {
        const messages = texts
          .slice(start, start + 10)
          .map((text, n) => cloud.text(`2783000000${n}`, text));
        await waitFor('a 200', () =>
          cloud
            .post(`${daemons[turn++ % daemons.length].url}/webhooks/whatsapp/biz`, { messages })
            .then(
              async (response) => (await response.text(), response.ok),
              () => false,
            ),
        );
      }
    },
  };
}

onBothDatabases((database) => {
  it('delivers 1,000 messages to a failing receiver, although killed three times', async () => {
    const [cloud, target] = [await cloudSimulator(), await unreliableReceiver()];
    const config = {
      ...QUICK,
      ...(await database()),
      whatsapp: [cloud.account],
      hooks: [target.hook],
    };
    const daemon = await Daemon.run(config);
    const texts = numbered(1000, 'message');
    const posting = cloud.post([daemon], texts);
    for (const delivered of [100, 400, 700]) {
      await target.reach(delivered);
      await daemon.service.stop('SIGKILL');
      await daemon.start();
    }
    await Promise.all([posting, target.reach(texts.length)]);
    target.expectExactly(texts);
  }, 300_000);
});

it.skipIf(!hasPostgres())(
  'loses none of 5,000 messages on three instances, when one is killed and PostgreSQL restarts',
  async () => {
    const [server, sim] = [await postgres(), await simulator()];
    const [cloud, target] = [await cloudSimulator(), await unreliableReceiver()];
    const config = {
      ...QUICK,
      database_url: server.url,
      lease_seconds: 8,
      whatsapp: [{ id: 'main' }, cloud.account],
      hooks: [target.hook],
    };
    const daemons = await Promise.all([1, 2, 3].map(() => Daemon.run(config, sim.env)));
    const phone = sim.phone('27820000001');
    await daemons[0].pair(phone);
    const holder = await findHolder(server.url, daemons);
    const others = daemons.filter((daemon) => daemon !== holder);

    const live = numbered(5000, 'live');
    const people = numbered(10, '').map((_, n) => sim.contact(`2783000000${n}`, `Person ${n}`));
    const sending = (async () => {
      for (const [n, text] of live.entries()) {
        await waitFor('room', () => phone.unacknowledged < 200, 200_000);
        await phone.receive(people[n % people.length], text);
      }
    })();
    await target.reach(live.length * 0.2);
    await holder.service.stop('SIGKILL');
    await target.reach(live.length * 0.5);
    const fromMeta = numbered(200, 'cloud');
    await Promise.all([server.restart(), cloud.post(daemons, fromMeta)]);
    await Promise.all([sending, target.reach(live.length + fromMeta.length)]);
    target.expectExactly([...live, ...fromMeta]);

    for (const [n, daemon] of others.entries()) {
      await daemon.api('send', { account_id: 'main', to: people[0].jid, text: `from ${n}` });
    }
    await expect.poll(() => phone.sent.map(({ text }) => text)).toEqual(['from 0', 'from 1']);
    expect(phone.connections).toMatchObject({ open: 1, peak: 1 });
  },
  600_000,
);

async function findHolder(url: string, daemons: Daemon[]) {
  const { default: pg } = await import('pg');
  const client = new pg.Client(url);
  await client.connect();
  const { rows } = await client.query(
    `SELECT host FROM wakit.locks l JOIN wakit.instances i ON i.id = l.instance_id
     WHERE kind = 'accounts' AND l.id = 'main'`,
  );
  await client.end();
  return daemons.find(({ service }) => rows[0].host.endsWith(`:${service.child.pid}`));
}

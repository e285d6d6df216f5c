import { Counter, Gauge, type Registry } from 'prom-client';
import type { Accounts } from '../accounts/accounts.js';
import type { Core } from '../core.js';

/** Never the text of a message, a QR code or a pairing code. */
const LOGGED_FIELDS = [
  ...['account_id', 'message_id', 'send_id', 'hook_id', 'delivery_id', 'attempt', 'status'],
  ...['next_attempt_at', 'cause', 'reason', 'remedy', 'error'],
];

const WARNINGS = /\.(failed|error|timeout|disconnected|undecryptable)$/;

/** Logs every event on the broker: trouble as warnings, accounts as info, the rest as debug. */
export async function logEvents({ broker, log }: Core): Promise<void> {
  const patterns = log.isLevelEnabled('debug')
    ? ['*']
    : ['whatsapp.*', 'whatsapp.*.*', '*.failed', 'message.undecryptable'];
  for (const pattern of patterns) {
    await broker.subscribe<Record<string, unknown>>(pattern, ({ type, payload }) => {
      const level = WARNINGS.test(type) ? 'warn' : type.startsWith('whatsapp.') ? 'info' : 'debug';
      log[level](Object.fromEntries(LOGGED_FIELDS.map((name) => [name, payload[name]])), type);
    });
  }
}

/** Adds the gateway's figures to the server's own. */
export function addMetrics(registry: Registry, core: Core, accounts: Accounts): void {
  const registers = [registry];
  new Gauge({
    name: 'wakit_deliveries',
    help: 'Deliveries that are not done, in the whole installation.',
    labelNames: ['status'],
    registers,
    async collect() {
      const backlog = await core.webhooks.deliveries.backlog();
      for (const [status, count] of Object.entries(backlog)) this.set({ status }, count);
    },
  });
  new Gauge({
    name: 'wakit_accounts_held',
    help: 'Accounts that run on this instance.',
    registers,
    collect() {
      this.set(accounts.held);
    },
  });
  new Counter({
    name: 'wakit_events_total',
    help: 'The sequence of the latest event, in the whole installation.',
    registers,
    async collect() {
      const sequence = await core.webhooks.events.lastSequence();
      this.reset();
      this.inc(sequence);
    },
  });
}

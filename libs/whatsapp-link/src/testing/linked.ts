import type { AccountState, LiveEvent, OutboundContent, SourceRecord } from '@wakit/contracts';
import { waitFor } from '@wakit/test-support';
import { startWhatsAppSimulator, type WhatsAppSimulator } from '@wakit/whatsapp-simulator';
import { afterAll, beforeAll } from 'vitest';
import {
  type BaileysAccount,
  type BaileysAccountOptions,
  createBaileysAccount,
  createMemoryStore,
  newMessageId,
} from '../index.js';

// An account that was given no endpoint by mistake must not reach WhatsApp.
process.env.WAKIT_WHATSAPP_ENDPOINT = 'off';

export let sim: WhatsAppSimulator;
const accounts: BaileysAccount[] = [];
let numbers = 0;

export function useSimulator() {
  beforeAll(async () => {
    sim = await startWhatsAppSimulator();
  });
  afterAll(async () => {
    await Promise.all(accounts.map((account) => account.stop()));
    await sim.close();
  });
}

export const newContact = (name?: string) => sim.contact(String(27_830_000_000 + ++numbers), name);

/** An account with a phone of its own, and a record of all that it reports. */
export function newDevice(
  options: Partial<BaileysAccountOptions> = {},
  phone = sim.phone(String(27_820_000_000 + ++numbers)),
) {
  const events: LiveEvent[] = [];
  const states: AccountState[] = [];
  const history: SourceRecord[] = [];
  const warnings: string[] = [];
  const store = options.store ?? createMemoryStore();
  const account = createBaileysAccount({
    endpoint: sim.endpoint,
    backoff: { firstMs: 5, maxMs: 20 },
    sendRate: { perSecond: 10_000, burst: 100 },
    logger: { warn: (fields, message) => warnings.push(`${message} ${JSON.stringify(fields)}`) },
    onHistory: (records) => void history.push(...records),
    ...options,
    store,
    onState(state) {
      states.push(state);
      return options.onState?.(state);
    },
    async onEvents(batch) {
      await options.onEvents?.(batch);
      events.push(...batch);
    },
  });
  accounts.push(account);
  const reaches = (status: AccountState['status']) =>
    waitFor(`the account to be ${status}`, () => account.state.status === status && account.state);

  return {
    account,
    phone,
    store,
    events,
    states,
    history,
    warnings,
    reaches,
    async pair() {
      await account.start();
      await phone.scan((await reaches('pairing')).qr!);
      await reaches('connected');
    },
    /** The first event of a kind about a message. */
    event: (id: string, kind = 'message') =>
      waitFor(`a ${kind} event`, () =>
        events.find((event) => event.key_id === id && event.kind === kind),
      ),
    settled: () => waitFor('all to be acknowledged', () => phone.unacknowledged === 0),
    send: (to: { jid: string }, content: string | OutboundContent, media?: Uint8Array) =>
      account.send(
        {
          id: newMessageId(),
          to: to.jid,
          ...(typeof content === 'string' ? { type: 'text', text: content } : content),
        },
        media,
      ),
  };
}

export type Device = ReturnType<typeof newDevice>;

export async function pairedDevice(options?: Partial<BaileysAccountOptions>) {
  const device = newDevice(options);
  await device.pair();
  return device;
}

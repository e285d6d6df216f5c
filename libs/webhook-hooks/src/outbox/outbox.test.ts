import { expect, it, onTestFinished, vi } from 'vitest';
import { OutboxWorker } from '../index.js';
import { onBothDatabases, run } from '../testing/setup.js';

const entry = (id, chat = 'a') => ({ id, accountId: 'main', chat, content: id, fingerprint: id });
const retryable = () => Object.assign(new Error('Busy.'), { retryable: true });

onBothDatabases((newDatabase) => {
  async function setUp(options) {
    const { storage, webhooks } = await run(await newDatabase());
    const worker = new OutboxWorker(storage, {
      accountId: 'main',
      isReady: () => true,
      onFailed: async () => undefined,
      retrySeconds: [0.01, 0.01],
      onError: console.error,
      ...options,
    });
    onTestFinished(() => worker.stop());
    const { outbox } = webhooks;
    const send = async (message) => outbox.settled(await outbox.add(message), 60_000);
    return { outbox, worker, send };
  }

  it('keeps a chat in order through a retry, and sends a repeated id once', async () => {
    const tried = [];
    const { outbox, send } = await setUp({
      send: async ({ content }) => {
        if (tried.push(content) === 1) throw retryable();
        return `wa-${content}`;
      },
    });
    await Promise.all([send(entry('1')), send(entry('2'))]);
    expect(await send(entry('1'))).toMatchObject({
      status: 'sent',
      message_id: 'wa-1',
      error: null,
    });
    expect(tried).toEqual(['1', '1', '2']);
    await expect(outbox.add({ ...entry('1'), fingerprint: 'other' })).rejects.toMatchObject({
      code: 'OUTBOX_ID_REUSED',
    });
  });

  it('fails at once on a final error, and after the schedule on a passing one', async () => {
    const onFailed = vi.fn(async () => undefined);
    const { send } = await setUp({
      onFailed,
      send: async ({ content }) =>
        Promise.reject(content === 'final' ? new Error('No.') : retryable()),
    });
    expect(await send(entry('final'))).toMatchObject({
      status: 'failed',
      failures: 1,
      error: 'No.',
    });
    expect(await send(entry('passing'))).toMatchObject({ status: 'failed', failures: 3 });
    expect(onFailed).toHaveBeenCalledTimes(2);
  });

  it('waits for an account that is down, and for no other chat', async () => {
    let ready = false;
    let unblock;
    const blocked = new Promise((resolve) => (unblock = resolve));
    const { outbox, worker, send } = await setUp({
      isReady: () => ready,
      send: async ({ chat }) => (chat === 'slow' ? blocked : 'wa'),
    });
    expect(await outbox.settled(await outbox.add(entry('1', 'slow')), 20)).toMatchObject({
      status: 'queued',
      failures: 0,
    });
    ready = true;
    worker.wake();
    expect((await send(entry('2'))).status).toBe('sent');
    unblock('wa');
    expect((await send(entry('1', 'slow'))).status).toBe('sent');
  });
});

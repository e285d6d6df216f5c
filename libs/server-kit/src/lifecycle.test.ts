import { expect, it } from 'vitest';
import { call, testServer } from './testing/harness.js';

async function serverWithHeldRequest(settings = {}) {
  let release;
  const started = await testServer(settings, {}, ({ app }) => {
    app.get('/held', () => new Promise((resolve) => (release = resolve)));
  });
  const held = call(`${started.url}/held`).catch((error) => error);
  await expect.poll(() => release).toBeDefined();
  return { ...started, held, release };
}

it('runs its callbacks, refuses new requests and lets running ones finish', async () => {
  const { server, url, held, release } = await serverWithHeldRequest({
    timeouts: { drain_seconds: 100, shutdown_seconds: 110 },
  });
  const steps = [];
  server.onShutdown(() => Promise.reject(new Error('no matter')));
  server.onShutdown(() => steps.push('shutdown'));
  server.onStopped(() => steps.push('database'));
  server.onStopped(() => steps.push('queue'));
  expect((await call(`${url}/ready`)).json.in_flight_requests).toBe(1);

  const stopped = server.stop();
  const answers = await Promise.all(['hello', 'health', 'ready'].map((at) => call(`${url}/${at}`)));
  expect(answers.map(({ status, json }) => [status, json])).toEqual([
    [503, { error: 'service_unavailable', message: 'Server is shutting down' }],
    [503, { status: 'shutting_down' }],
    [503, { ready: false, reason: 'shutting_down' }],
  ]);
  expect(steps).toEqual(['shutdown']);

  release('done');
  expect((await held).bytes.toString()).toBe('done');
  await stopped;
  expect(steps).toEqual(['shutdown', 'queue', 'database']);
  expect(server.listeners.get('main').url).toBeUndefined();
});

it('cuts off a request that outlasts the drain', async () => {
  const { server, held } = await serverWithHeldRequest({ timeouts: { drain_seconds: 0.05 } });
  await server.stop();
  expect((await held).code).toBe('ECONNRESET');
});

it('gives up on a step that never ends', async () => {
  const { server } = await testServer({ timeouts: { shutdown_seconds: 0.05 } });
  server.onStopped(() => new Promise(() => {}));
  await expect(server.stop()).rejects.toMatchObject({ code: 'SHUTDOWN_TIMEOUT' });
});

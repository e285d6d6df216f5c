import { expect, it } from 'vitest';
import { createAuthenticator, createLogger } from '../index.js';
import { call, testServer } from '../testing/harness.js';

it('logs each request with its id, and without its query or credentials', async () => {
  const authenticate = createAuthenticator({ api_keys: [{ key: 'hunter2', user_id: 'jo' }] });
  const { url, lines } = await testServer({}, { authenticate });
  await call(`${url}/missing?token=hunter2`);
  const headers = { 'x-api-key': 'hunter2', 'x-request-id': 'abc-1' };
  const response = await call(`${url}/hello?token=hunter2`, { headers });
  expect(response.headers['x-request-id']).toBe('abc-1');
  await expect
    .poll(() => lines.find((line) => line.request_id === 'abc-1'))
    .toMatchObject({ level: 'info', method: 'GET', path: '/hello', status: 200, user: 'jo' });
  expect(JSON.stringify(lines)).not.toContain('hunter2');
});

it('masks secrets at any depth, in messages and in errors', () => {
  const lines = [];
  const log = createLogger({ destination: { write: (line) => lines.push(JSON.parse(line)) } });
  log.info({ a: { b: { access_token: 'hunter2 "x"', 'X-Api-Key': 'hunter2', id: 'kept' } } });
  log.info({ secrets: ['hunter2', 'hunter2'] }, 'GET /ws?a=1&token=hunter2&b=2');
  const failure = new Error('postgres://jo:p@hunter2@db.example/x is down');
  log.error({ err: Object.assign(failure, { config: { data: 'hunter2' } }) }, 'failed');
  expect(JSON.stringify(lines)).not.toContain('hunter2');
  expect(lines[0].a.b.id).toBe('kept');
  expect(lines[1].msg).toBe('GET /ws?a=1&token=[redacted]&b=2');
  expect(lines[2].err.message).toBe('postgres://jo:[redacted]@db.example/x is down');
});

it('counts requests by route', async () => {
  const { url } = await testServer();
  await call(`${url}/hello`);
  await call(`${url}/anything`);
  const metrics = (await call(`${url}/metrics`)).bytes.toString();
  expect(metrics).toContain('http_requests_total{method="GET",route="/hello",status="200"} 1');
  expect(metrics).toContain('http_requests_total{method="GET",route="unmatched",status="404"} 1');
  expect(metrics).toContain('process_resident_memory_bytes');
});

it('is ready while its checks pass', async () => {
  const { server, url } = await testServer();
  expect((await call(`${url}/health`)).json).toEqual({ status: 'healthy' });
  expect((await call(`${url}/ready`)).json).toEqual({ ready: true, in_flight_requests: 0 });
  server.addReadinessCheck('database', () => Promise.reject(new Error('down')));
  expect(await call(`${url}/ready`)).toMatchObject({
    status: 503,
    json: { ready: false, reason: 'database' },
  });
});

it("exports a span that continues the caller's trace", async () => {
  const batches = [];
  const collector = await testServer({}, {}, ({ app }) => {
    app.post('/v1/traces', (request) => (batches.push(request.body), {}));
  });
  const { server, url } = await testServer({ tracing: { endpoint: collector.url } });
  const traceId = '0af7651916cd43dd8448eb211c80319c';
  const headers = { traceparent: `00-${traceId}-b7ad6b7169203331-01` };
  await call(`${url}/hello?token=hunter2`, { headers });
  await server.stop();
  await expect
    .poll(() => batches[0]?.resourceSpans[0].scopeSpans[0].spans)
    .toMatchObject([{ name: 'GET /hello', traceId, parentSpanId: 'b7ad6b7169203331' }]);
  expect(JSON.stringify(batches)).not.toContain('hunter2');
});

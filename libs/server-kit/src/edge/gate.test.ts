import { readFile } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { toWakitError, WakitError } from '@wakit/contracts';
import { describe, expect, it } from 'vitest';
import { createAuthenticator, HttpError } from '../index.js';
import { call, testServer } from '../testing/harness.js';

const authenticate = createAuthenticator({ api_keys: [{ key: 'k', roles: ['admin'] }] });
const from = (ip, method = 'GET') => ({
  method,
  headers: { 'x-forwarded-for': ip, 'x-api-key': 'k' },
});
const slowRefill = { requests_per_second: 0.001, burst: 2 };

describe('blacklist and rate limit', () => {
  it('blocks and unblocks through the admin routes', async () => {
    const { url } = await testServer({ trust_proxy: true }, { authenticate });
    const admin = (path, method) => call(`${url}/admin/${path}`, from('192.0.2.1', method));
    await admin('block?ip=198.51.100.0/24&reason=Spam', 'POST');
    expect(await call(`${url}/hello`, from('198.51.100.7'))).toMatchObject({
      status: 403,
      json: { error: 'forbidden', message: 'Access denied', reason: 'Spam' },
    });
    expect((await admin('blacklist-stats')).json.blocked_cidrs).toEqual(['198.51.100.0/24']);
    expect((await admin('block?ip=nonsense', 'POST')).status).toBe(400);
    expect((await admin('block', 'POST')).json.message).toBe('ip: missing');
    expect((await admin('unblock?ip=198.51.100.0/24', 'POST')).json.unblocked).toBe(true);
    expect((await call(`${url}/hello`, from('198.51.100.7'))).status).toBe(200);
  });

  it('answers 429 with Retry-After, whatever an untrusted header says', async () => {
    const { url } = await testServer({ rate_limit: slowRefill });
    await call(`${url}/hello`, from('192.0.2.1'));
    await call(`${url}/hello`, from('192.0.2.2'));
    const refused = await call(`${url}/hello`, from('192.0.2.3'));
    expect(refused.status).toBe(429);
    expect(refused.json).toEqual({ error: 'rate_limit_exceeded', message: 'Too many requests' });
    expect(refused.headers['retry-after']).toMatch(/^[1-9]\d+$/);
    expect((await call(`${url}/health`)).status).toBe(200);
  });

  it('blocks an address that keeps at it, and spends no token on blocked ones', async () => {
    const auto_block = { violations: 1, window_seconds: 1000 };
    const settings = { trust_proxy: true, rate_limit: slowRefill, auto_block };
    const { url } = await testServer({ ...settings, blacklist: ['192.0.2.9'] }, { authenticate });
    const statuses = [];
    for (let turn = 0; turn < 5; turn++) {
      statuses.push((await call(`${url}/hello`, from('192.0.2.1'))).status);
    }
    expect(statuses).toEqual([200, 200, 429, 429, 403]);
    await call(`${url}/hello`, from('192.0.2.9'));
    const stats = (query) => call(`${url}/admin/rate-limit-stats${query}`, from('192.0.2.2'));
    expect((await stats('')).json).toMatchObject({
      total_tracked_ips: 2,
      rate_limit_config: slowRefill,
    });
    expect((await stats('?ip=192.0.2.9')).json.tokens_remaining).toBe(2);
  });

  it('takes a custom key', async () => {
    const rateLimitKey = (request) => request.query.team;
    const { server, url } = await testServer({ rate_limit: true }, { rateLimitKey });
    await call(`${url}/hello?team=red`);
    expect(server.rateLimiter.stats().tracked_ips).toMatchObject([{ ip: 'red', burst: 200 }]);
  });
});

describe('the size limit', () => {
  it.each([{}, { 'transfer-encoding': 'chunked' }])('holds at its edge with %j', async (extra) => {
    const maxRequestBytes = (request) => (request.query.big ? 30 : undefined);
    const { url } = await testServer({ max_request_bytes: 10 }, { maxRequestBytes }, ({ app }) => {
      app.post('/upload', { bodyLimit: 20 }, () => 'ok');
    });
    const headers = { 'content-type': 'text/plain', ...extra };
    for (const [path, limit] of Object.entries({ '/echo': 10, '/upload': 20, '/echo?big=1': 30 })) {
      const post = (size) => call(url + path, { method: 'POST', headers, body: 'x'.repeat(size) });
      expect((await post(limit)).status).toBe(200);
      expect(await post(limit + 1)).toMatchObject({
        status: 413,
        headers: { 'x-max-request-size': String(limit) },
        json: { error: 'request_too_large' },
      });
    }
  });
});

it('compresses on the listeners that ask for it', async () => {
  const text = 'many words '.repeat(500);
  const listeners = [{ name: 'packed', port: 0, compression: true }];
  const { urls } = await testServer({ listeners }, {}, ({ app }) => void app.get('/t', () => text));
  const headers = { 'accept-encoding': 'gzip' };
  const [plain, packed] = await Promise.all(urls.map((url) => call(`${url}/t`, { headers })));
  expect(plain.bytes.toString()).toBe(text);
  expect(gunzipSync(packed.bytes).toString()).toBe(text);
});

it('answers failures in one shape, and reports only the unexpected ones', async () => {
  const reports = [];
  const reportError = (error, context) => {
    reports.push([error.message, context.route]);
    throw new Error('the reporter is down');
  };
  const failures = {
    bug: new Error('inner detail'),
    known: new HttpError(409, 'taken', 'That is taken.', { remedy: 'Pick another.' }),
    usage: new WakitError('BAD_NUMBER', 'Not a number.', { kind: 'usage' }),
    disk: await readFile('/no/such/file').catch(toWakitError),
  };
  const { url } = await testServer({}, { reportError }, ({ app }) => {
    app.get('/fail/:how', (request) => Promise.reject(failures[request.params.how]));
  });
  const bug = await call(`${url}/fail/bug`);
  expect(bug).toMatchObject({ status: 500, json: { error: 'internal_error' } });
  expect(bug.bytes.toString()).not.toContain('inner detail');
  expect(await call(`${url}/fail/known`)).toMatchObject({
    status: 409,
    json: { error: 'taken', message: 'That is taken.', remedy: 'Pick another.' },
  });
  expect((await call(`${url}/fail/usage`)).status).toBe(400);
  expect((await call(`${url}/fail/%zz`)).json.error).toBe('invalid_request');
  const headers = { 'content-type': 'application/json' };
  expect((await call(`${url}/echo`, { method: 'POST', headers, body: '{' })).status).toBe(400);
  expect(reports).toEqual([['inner detail', '/fail/:how']]);
  expect((await call(`${url}/fail/disk`)).status).toBe(500);
});

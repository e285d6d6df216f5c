import { generateKeyPairSync } from 'node:crypto';
import { exportJWK, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, it } from 'vitest';
import { assertSafeToListen, createAuthenticator, createServer, setAccess } from '../index.js';
import { basic, call, testServer } from '../testing/harness.js';

const secret = 's'.repeat(32);
const authenticate = createAuthenticator({
  api_keys: [{ key: 'root-key', user_id: 'root', roles: ['admin'] }, 'plain-key'],
  users: [{ username: 'zoë', password: 'a:ü' }],
  jwt: { secret, issuer: 'us' },
});
const sign = (claims, key = Buffer.from(secret), alg = 'HS256') =>
  new SignJWT({ sub: 'jo', iss: 'us', ...claims }).setProtectedHeader({ alg }).sign(key);
const attempt = (token) => ({ tokens: [token], headers: {}, ip: '' });

describe('with credentials', () => {
  it('accepts each kind, and nothing near them', async () => {
    const { url } = await testServer({}, { authenticate });
    const who = async (headers) => {
      const { status, json } = await call(`${url}/hello`, { headers });
      return json.user ?? status;
    };
    const latin1 = `Basic ${Buffer.from('zoë:a:ü', 'latin1').toString('base64')}`;
    expect(await who({ 'x-api-key': 'root-key' })).toBe('root');
    expect(await who({ authorization: 'bearer plain-key' })).toBe('key-2');
    expect(await who({ authorization: basic('zoë:a:ü') })).toBe('zoë');
    expect(await who({ authorization: latin1 })).toBe('zoë');
    expect(await who({ authorization: `Bearer ${await sign({})}` })).toBe('jo');
    expect(await who({ 'x-api-key': 'old', authorization: basic('zoë:a:ü') })).toBe('zoë');
    expect(await who({})).toBe(401);
    expect(await who({ 'x-api-key': 'root-ke' })).toBe(401);
    expect(await who({ authorization: basic('zoë:') })).toBe(401);
  });

  it('gives each route the access that it asks for', async () => {
    const { url } = await testServer({}, { authenticate }, async ({ app }) => {
      app.get('/media', { config: { queryToken: true } }, () => 'ok');
      app.all('/any', () => 'ok');
      app.options('/cors', () => 'ok');
      await app.register(async (scope) => {
        setAccess(scope, 'optional');
        scope.get('/public', () => 'ok');
      });
    });
    const status = async (path, options) => (await call(url + path, options)).status;
    const as = (key) => ({ headers: { 'x-api-key': key } });
    const preflight = { method: 'OPTIONS', headers: { 'access-control-request-method': 'GET' } };
    expect(await status('/health')).toBe(200);
    expect(await status('/public')).toBe(200);
    expect(await status('/metrics')).toBe(401);
    expect(await status('/missing')).toBe(404);
    expect(await status('/media?token=plain-key')).toBe(200);
    expect(await status('/hello?token=plain-key')).toBe(401);
    expect(await status('/cors', preflight)).toBe(200);
    expect(await status('/any', preflight)).toBe(401);
    expect(await status('/admin/blacklist-stats', as('plain-key'))).toBe(403);
    expect(await status('/%61dmin/blacklist-stats')).toBe(401);
    expect(await status('/admin/blacklist-stats', as('root-key'))).toBe(200);
  });

  it('lets a foreign page use a token, but not a login that the browser remembers', async () => {
    const { url } = await testServer({}, { authenticate });
    const status = async (headers) =>
      (await call(`${url}/hello`, { headers: { origin: 'https://other.example', ...headers } }))
        .status;
    expect(await status({ 'x-api-key': 'plain-key', cookie: 'theme=dark' })).toBe(200);
    expect(await status({ authorization: basic('zoë:a:ü') })).toBe(403);
    expect(await status({ authorization: basic('zoë:a:ü'), 'x-api-key': 'wrong' })).toBe(403);
    expect(await status({ authorization: basic('zoë:a:ü'), origin: url })).toBe(200);
  });
});

describe('JWT', () => {
  it('reads the user from the claims', async () => {
    const exp = Math.floor(Date.now() / 1000) + 3600;
    const nested = createAuthenticator({ jwt: { secret, roles_claim: 'realm.roles' } });
    expect(await nested(attempt(await sign({ exp, realm: { roles: ['a'] } })))).toMatchObject({
      user_id: 'jo',
      roles: ['a'],
      expires_at: exp * 1000,
    });
  });

  it('refuses expired, foreign, unsigned and nameless tokens', async () => {
    for (const token of [
      await sign({ exp: 1 }),
      await sign({ iss: 'them' }),
      await sign({}, Buffer.from('t'.repeat(32))),
      await sign({ sub: undefined }),
      new UnsecuredJWT({ sub: 'jo', iss: 'us' }).encode(),
    ]) {
      expect(await authenticate(attempt(token))).toBeUndefined();
    }
  });

  it('verifies with a public key or a key server, never as a shared secret', async () => {
    const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const pem = publicKey.export({ type: 'spki', format: 'pem' });
    const { url } = await testServer({}, {}, async ({ app }) => {
      app.get('/jwks', async () => ({ keys: [await exportJWK(publicKey)] }));
    });
    const token = await sign({}, privateKey, 'ES256');
    for (const jwt of [{ public_key: pem }, { jwks_url: `${url}/jwks` }]) {
      const verify = createAuthenticator({ jwt });
      expect(await verify(attempt(token))).toMatchObject({ user_id: 'jo' });
      expect(await verify(attempt(await sign({}, Buffer.from(pem))))).toBeUndefined();
    }
    const broken = createAuthenticator({ jwt: { jwks_url: `${url}/missing` } });
    await expect(broken(attempt(token))).rejects.toMatchObject({ status: 503 });
  });
});

describe('without credentials', () => {
  it('checks Host and Origin', async () => {
    const { url } = await testServer({
      allowed_hosts: ['Api.Example'],
      allowed_origins: ['https://app.example/'],
    });
    const status = async (headers, path = '/hello') => (await call(url + path, { headers })).status;
    for (const host of ['localhost:1', 'LOCALHOST.', '[::1]:80', 'api.example']) {
      expect(await status({ host }), host).toBe(200);
    }
    for (const host of ['other.example', 'localhost.other.example', '127.0.0.1.example']) {
      expect(await status({ host }), host).toBe(403);
    }
    expect(await status({ host: 'other.example', 'x-forwarded-host': 'localhost' })).toBe(403);
    expect(await status({ host: 'other.example' }, '/health')).toBe(200);
    expect(await status({ origin: url })).toBe(200);
    expect(await status({ origin: 'https://app.example' })).toBe(200);
    expect(await status({ origin: 'http://localhost:1' })).toBe(403);
    expect(await status({ origin: 'null' })).toBe(403);
  });

  it('does not let a page name its own host when proxies are trusted', async () => {
    const { url } = await testServer({ trust_proxy: true });
    const headers = { host: 'other.example', 'x-forwarded-host': 'localhost' };
    expect((await call(`${url}/hello`, { headers })).status).toBe(403);
  });

  it('keeps the admin routes shut unless the host says who everyone is', async () => {
    const shut = await testServer();
    const open = await testServer({}, { anonymous: { user_id: 'me', roles: ['admin'] } });
    expect((await call(`${shut.url}/admin/blacklist`)).status).toBe(403);
    expect((await call(`${open.url}/admin/blacklist`)).status).toBe(200);
  });

  it('listens on loopback only, unless told otherwise', async () => {
    const server = await createServer({ name: 'test', settings: { host: '0.0.0.0', port: 0 } });
    await expect(server.start()).rejects.toMatchObject({ code: 'INSECURE_ADDRESS' });
    const check = (host, hasCredentials, insecure) => () =>
      assertSafeToListen(host, { hasCredentials, insecure });
    for (const host of ['localhost', '127.0.0.2', '::1', '::ffff:127.0.0.1']) {
      expect(check(host, false, false)).not.toThrow();
    }
    for (const host of ['::', '192.0.2.1', '127.example', '']) {
      expect(check(host, false, false)).toThrow(/without credentials/);
      expect(check(host, true, false)).not.toThrow();
      expect(check(host, false, true)).not.toThrow();
    }
  });
});

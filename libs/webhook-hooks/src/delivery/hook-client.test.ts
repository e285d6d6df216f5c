import { Webhook } from 'standardwebhooks';
import { expect, it, onTestFinished } from 'vitest';
import { hookSchema } from '../hooks/hook.js';
import { generateSecret } from '../hooks/signature.js';
import { answerWith, neverAnswer, receiver } from '../testing/setup.js';
import { HookClient } from './hook-client.js';

function call(hook, allows?) {
  const client = new HookClient(hookSchema.parse({ id: 'h', ...hook }), allows);
  onTestFinished(() => client.close());
  return client.call('msg_1', '{"a":"é"}');
}

it("uses the hook's method, path, headers and login, and logs no secret", async () => {
  const { url, calls } = await receiver();
  const exchange = await call({
    url: `${url.replace('//', '//ann:p%40ss@')}/in?x=1`,
    method: 'put',
    headers: { 'X-Token': 'abc' },
  });
  expect(calls[0]).toMatchObject({ method: 'PUT', path: '/in?x=1', json: { a: 'é' } });
  expect(calls[0].headers).toMatchObject({
    'x-token': 'abc',
    authorization: `Basic ${btoa('ann:p@ss')}`,
  });
  expect(exchange.request.headers).toMatchObject({ 'x-token': '***', authorization: '***' });
  expect(exchange.request.url).not.toContain('p%40ss');
});

it.each([
  [Date.now() + 3_600_000, true],
  [1, false],
])('signs with a retiring secret only until it expires', async (expires_at, stillSigns) => {
  const { url, calls } = await receiver();
  const [secret, old] = [generateSecret(), generateSecret()];
  await call({ url, secret, retiring_secret: { secret: old, expires_at } });
  const verify = (key) => () => new Webhook(key).verify(calls[0].body, calls[0].headers);
  expect(verify(secret)()).toEqual({ a: 'é' });
  if (stillSigns) expect(verify(old)).not.toThrow();
  else expect(verify(old)).toThrow();
});

it('follows no redirect', async () => {
  const { url, calls } = await receiver(answerWith(307, { location: '/elsewhere' }));
  expect((await call({ url })).error).toMatch(/307.*not followed/);
  expect(calls).toHaveLength(1);
});

it('gives up on a hook that does not answer, or never finishes', async () => {
  const silent = await receiver(neverAnswer);
  const endless = await receiver((_call, response) => (response.write('{'), response));
  for (const { url } of [silent, endless]) {
    expect((await call({ url, timeout_seconds: 0.1 })).error).toMatch(/within 0.1 s/);
  }
});

it('stops reading a huge answer, which is still a success', async () => {
  const { url } = await receiver((_call, response) => response.end(Buffer.alloc(8 << 20)));
  const { error, response } = await call({ url });
  expect([error, response.truncated]).toEqual([null, true]);
  expect(response.body.length).toBeLessThan(2 << 20);
});

it('asks the address policy before connecting, for literals and names alike', async () => {
  const { url, calls } = await receiver();
  for (const target of [url, url.replace('127.0.0.1', 'localhost')]) {
    expect((await call({ url: target }, () => false)).error).toMatch(/may not connect to/);
  }
  expect(calls).toHaveLength(0);
  expect((await call({ url: url.replace('127.0.0.1', 'localhost') }, () => true)).error).toBeNull();
});

import { freePort } from '@wakit/test-support';
import { expect, it } from 'vitest';
import { createClient, createHeaderClient } from './index.js';

const answering = (body: string, init?: ResponseInit) => ({
  url: '/api',
  fetch: async () => new Response(body, init),
});

it.each([createClient, createHeaderClient])(
  'tells a wrong address from a refusal',
  async (create) => {
    const list = (options) => create(options).table('books').list();
    await expect(list({ url: `http://127.0.0.1:${await freePort()}` })).rejects.toMatchObject({
      code: 'NETWORK_ERROR',
      message: expect.stringContaining('ECONNREFUSED'),
    });
    for (const body of ['<html>', '{}', 'null']) {
      await expect(list(answering(body))).rejects.toMatchObject({ code: 'BAD_RESPONSE' });
    }
    const limited = '{"error":"rate_limit_exceeded","message":"Too many requests"}';
    await expect(
      list(answering(limited, { status: 429, headers: { 'retry-after': '3' } })),
    ).rejects.toMatchObject({
      code: 'rate_limit_exceeded',
      details: { retry_after: 3 },
    });
  },
);

it.each(['..', '.', 'metadata'])('never lets the id %s become another route', async (id) => {
  const books = createHeaderClient(answering('{}')).table('books');
  await expect(books.delete(id)).rejects.toMatchObject({ code: 'INVALID_QUERY' });
});

it('stops iterating when the key is masked and the cursor cannot move', async () => {
  const books = createClient(answering('{"success":true,"data":[{"id":0}]}')).table('books', {
    primaryKey: 'id',
  });
  const rows = books.iterate({}, { pageSize: 1 });
  await rows.next();
  await expect(rows.next()).rejects.toMatchObject({ code: 'INVALID_QUERY' });
});

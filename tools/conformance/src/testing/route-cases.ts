import { expect, it } from 'vitest';

const BODY = '/resolvespec/lib/tags';
const HEADER = '/restheadspec/lib/tags';
const ANONYMOUS = { authorization: '' };

export function routeCases({ library, send, get, getWith }) {
  const bodyOf = async (...request) => (await send(...request)).body;

  it('gives metadata on every route for it', async () => {
    const described = { schema: 'lib', relations: [] };
    expect(await bodyOf('GET', BODY)).toMatchObject({ success: true, data: described });
    expect(await bodyOf('OPTIONS', `${BODY}/1`)).toMatchObject({ data: described });
    expect(await bodyOf('GET', `${HEADER}/metadata`)).toMatchObject(described);
    expect(await bodyOf('POST', HEADER, {}, { operation: 'meta' })).toMatchObject(described);
    expect(await bodyOf('OPTIONS', HEADER)).toMatchObject(described);
  });

  it('lets "metadata" win over an id', async () => {
    expect(await bodyOf('GET', '/restheadspec/settings/metadata')).toMatchObject({
      table: 'settings',
    });
  });

  it("prefers the URL's id to the body's", async () => {
    expect(await bodyOf('POST', `${BODY}/2`, {}, { operation: 'read', id: 1 })).toEqual({
      success: true,
      data: { id: 2, name: 'space' },
      metadata: { total: 1, count: 1, filtered: 1, limit: 0, offset: 0 },
    });
  });

  it('answers a write with 200 and no metadata', async () => {
    const { status, body } = await send(
      'POST',
      BODY,
      {},
      { operation: 'create', data: { id: 9, name: 'x' } },
    );
    expect([status, body]).toEqual([200, { success: true, data: { id: 9, name: 'x' } }]);
  });

  it.each(['POST', 'PUT', 'PATCH'])('updates in part by %s to an id', async (method) => {
    const path = '/restheadspec/settings/theme';
    expect(await bodyOf(method, path, {}, { value: 'new' })).toEqual({
      key: 'theme',
      value: 'new',
    });
    expect((await send(method, `${HEADER}/0`, {}, { name: 'x' })).status).toBe(404);
  });

  it.each(['PUT', 'PATCH'])('updates a batch by %s', async (method) => {
    const tags = [{ id: 1, name: 'x' }];
    expect(await bodyOf(method, HEADER, { 'X-Transaction-Atomic': 'false' }, tags)).toEqual(tags);
  });

  it.each([
    ['GET', `${BODY}/1`, 'POST, OPTIONS'],
    ['DELETE', BODY, 'GET, POST, OPTIONS'],
  ])('refuses %s %s', async (method, path, allow) => {
    const refusal = {
      status: 405,
      headers: { allow },
      body: { error: { code: 'invalid_method' } },
    };
    expect(await send(method, path)).toMatchObject(refusal);
  });

  it.each(['', '{', '[]', '['.repeat(100_000), '{"operation":"read","options":[]}'])(
    'refuses a body that is no request (%#)',
    async (body) => {
      expect(await send('POST', BODY, {}, body)).toMatchObject({
        status: 400,
        body: { error: { code: 'invalid_request' } },
      });
    },
  );

  it.each(['utf8', 'utf16le'])(
    'reads a body saved as %s with a BOM, whatever its stated type',
    async (encoding) => {
      const saved = Buffer.from('\ufeff{"operation": "read",\r\n"id": 1}\r\n', encoding);
      const headers = { 'content-type': 'application/x-www-form-urlencoded' };
      expect((await bodyOf('POST', BODY, headers, saved)).data).toEqual({ id: 1, name: 'classic' });
    },
  );

  it("sends each dialect's keys in an error", async () => {
    const error = { code: 'not_found', message: 'Record not found' };
    const envelope = { success: false, data: null, error };
    expect(await bodyOf('POST', `${BODY}/9`, {}, { operation: 'read' })).toEqual(envelope);
    expect(await bodyOf('GET', `${HEADER}/9`)).toEqual({
      ...envelope,
      _error: error.message,
      _retval: 1,
    });
  });

  it('keeps an ignored key from breaking its header', async () => {
    const { headers } = await send('POST', HEADER, {}, { name: 'x', 'a,b\r\né': 1 });
    expect(headers['x-ignored-keys']).toBe('a%2Cb%0D%0A%C3%A9');
  });

  it("gives a hook the request, and the response's headers", async () => {
    library.hook('before_read', ({ request, response }) =>
      response.setHeader('X-Echo', request.headers['x-say']),
    );
    expect((await get(HEADER, { 'X-Say': 'hello' })).headers['x-echo']).toBe('hello');
  });

  it.each(['/openapi', `${BODY}?openapi=1`, `${HEADER}?openapi=1`])(
    'serves OpenAPI at %s',
    async (path) => {
      const { openapi, paths } = await bodyOf('GET', path);
      expect(openapi).toMatch(/^3\./);
      expect(Object.keys(paths)).toEqual(expect.arrayContaining([BODY, HEADER]));
    },
  );

  it('sends CORS headers with every response, errors too', async () => {
    const asked = {
      origin: 'https://any.example',
      'access-control-request-headers': 'x-sort, x-limit',
    };
    for (const path of [HEADER, `${HEADER}/9`]) {
      const { headers } = await get(path, asked);
      expect(headers).toMatchObject({
        'access-control-allow-origin': '*',
        'access-control-allow-methods': 'GET, POST, PUT, PATCH, DELETE, OPTIONS',
        'access-control-allow-headers': 'x-sort, x-limit',
        'access-control-max-age': '86400',
        vary: 'Origin',
      });
      expect(headers).not.toHaveProperty('access-control-allow-credentials');
    }
  });

  it('exposes every header of a read', async () => {
    const { headers } = await get(HEADER, { 'X-Limit': 1, 'X-Offset': 9 });
    const own = Object.keys(headers).filter((name) => /^(x-|content-range)/.test(name));
    expect(own).toHaveLength(8);
    expect(headers['access-control-expose-headers'].toLowerCase().split(', ')).toEqual(
      expect.arrayContaining(own),
    );
  });

  it('allows credentials to listed origins only', async () => {
    const cors = { origins: ['https://app.example'] };
    const corsFor = async (origin) => (await getWith({ cors }, HEADER, { origin })).headers;
    expect(await corsFor('https://app.example')).toMatchObject({
      'access-control-allow-origin': 'https://app.example',
      'access-control-allow-credentials': 'true',
    });
    expect(await corsFor('https://app.example.evil')).not.toHaveProperty(
      'access-control-allow-credentials',
    );
  });

  it('answers a preflight without a login, and tells it nothing', async () => {
    for (const path of [BODY, HEADER, `${HEADER}/1`, '/restheadspec/lib/nothing']) {
      const { status, body } = await send('OPTIONS', path, ANONYMOUS);
      expect([status, body]).toEqual([200, {}]);
    }
  });
}

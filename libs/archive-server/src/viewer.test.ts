import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { writeDemoArchive } from '@wakit/fixtures';
import { tempFolder } from '@wakit/test-support';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startViewer } from './index.js';
import { archiveOf, messageRecord } from './testing/archives.js';

let demo: string;
let viewer;
beforeAll(async () => {
  demo = await writeDemoArchive(tempFolder());
  viewer = await startViewer({ archive: demo });
});
afterAll(() => viewer.close());

function request(path, { headers, ...init } = {}, { url } = viewer) {
  const authorization = `Bearer ${new URL(url).searchParams.get('token')}`;
  return fetch(new URL(path, url), { ...init, headers: { authorization, ...headers } });
}

async function query(model, body) {
  const headers = { 'content-type': 'application/json' };
  return (
    await request(`resolvespec/${model}`, { method: 'POST', headers, body: JSON.stringify(body) })
  ).json();
}

const read = (model, options = {}) => query(model, { operation: 'read', options });
const matching = (value) => ({ filters: [{ column: 'text', operator: 'match', value }] });

async function recordOf(words) {
  const { data } = await read('search', {
    ...matching(words),
    computedColumns: [{ name: 'record' }],
  });
  return data[0].record;
}

describe('access', () => {
  it.each(['/', '/archive/revision', '/archive/media/1', '/restheadspec/messages', '/openapi'])(
    'to %s needs the token',
    async (path) => {
      const statuses = await Promise.all(
        ['', '?token=wrong'].map(
          async (query) => (await fetch(new URL(path + query, viewer.url))).status,
        ),
      );
      expect(statuses).toEqual([401, 401]);
    },
  );

  it('is refused under another host name', async () => {
    const [response] = await once(
      get(viewer.url, { headers: { host: 'example.org' } }),
      'response',
    );
    expect(response.resume().statusCode).toBe(403);
  });

  it('changes nothing', async () => {
    const state = () => [
      readdirSync(dirname(demo)),
      createHash('sha256').update(readFileSync(demo)).digest('hex'),
    ];
    const before = state();
    expect(await query('messages', { operation: 'delete', id: 1 })).toMatchObject({
      success: false,
    });
    expect(
      await query('messages', { operation: 'update', id: 1, data: { text: 'x' } }),
    ).toMatchObject({ success: false });
    expect(state()).toEqual(before);
  });
});

describe('the page', () => {
  it('may load nothing but its own files', async () => {
    const policy = (await fetch(viewer.url)).headers.get('content-security-policy');
    expect(policy).toContain("default-src 'none'; script-src 'self'");
    expect(policy).not.toMatch(/unsafe|\*|https?:/);
  });

  it('has a script under 100 KB gzipped', async () => {
    const script = await (await request('viewer.js')).text();
    expect(script).toContain('resolvespec');
    expect(gzipSync(script).length).toBeLessThan(100_000);
  });
});

describe('models', () => {
  it.each([
    'chats',
    'messages',
    'contacts',
    'calls',
    'accounts',
    'sources',
    'message_sources',
    'changes',
    'remnants',
  ])('%s match the archive', async (model) =>
    expect((await read(model, { limit: 1 })).data).toHaveLength(1),
  );

  it('search takes any text, and needs some', async () => {
    const { data } = await read('search', { ...matching('東京'), preload: ['chat:name'] });
    expect(data).toMatchObject([
      { timestamp: expect.stringMatching(/^2024-06-02T/), chat: { name: '陈美玲' } },
    ]);
    for (const text of ['"', 'a AND (', "'; --", '*'])
      expect((await read('search', matching(text))).success).toBe(true);
    for (const options of [{}, matching('x'.repeat(3000)), matching({})]) {
      expect((await read('search', options)).error.code).toBe('validation_error');
    }
  });

  it('find a sender by name, whatever its case and accents, or by number', async () => {
    const senders = async (value) => {
      const filters = [{ column: 'sender', operator: 'sent_by', value }];
      return (await read('messages', { filters, columns: ['sender'], distinct: true })).data;
    };
    expect(await senders('ZOE')).toEqual([{ sender: '447700900015@s.whatsapp.net' }]);
    expect(await senders('+44 7700 900015')).toEqual(await senders('ZOE'));
  });
});

describe('media', () => {
  it('is served by range, and its place on disk is not told', async () => {
    const { media } = await recordOf('"worth every step"');
    expect(media.file).toMatch(/^archive\/media\/\d+$/);
    const response = await request(media.file, { headers: { range: 'bytes=10-19' } });
    expect([response.status, response.headers.get('content-type')]).toEqual([206, 'image/jpeg']);
    expect(Buffer.from(await response.arrayBuffer())).toEqual(
      readFileSync(join(dirname(demo), media.path)).subarray(10, 20),
    );
  });

  it('that could run script is only a download', async () => {
    const { headers } = await request((await recordOf('timetable')).media.file);
    expect(Object.fromEntries(headers)).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': "attachment; filename*=UTF-8''timetable.html",
      'content-security-policy': expect.stringContaining('sandbox'),
      'x-content-type-options': 'nosniff',
    });
  });

  it.each(['media/999999', 'thumbnails/999999', 'media/..%2Fdemo.wakit'])(
    'at %s is not found',
    async (path) => {
      expect((await request(`archive/${path}`)).status).toBe(404);
    },
  );
});

it("counts activity by the zone's clock, daylight saving included", async () => {
  const times = [
    '2023-03-26T00:59Z',
    '2023-03-26T01:00Z',
    '2023-06-30T22:00Z',
    '2023-12-31T22:59Z',
  ];
  const records = times.map((time, index) => messageRecord(index, { timestamp: Date.parse(time) }));
  const undated = messageRecord(9, { timestamp: null, from_me: true, sender: null });
  const own = await startViewer({ archive: archiveOf([...records, undated]) });
  onTestFinished(() => own.close());
  const { hours, ...rest } = await (
    await request('archive/activity?tz=Europe/Berlin', {}, own)
  ).json();
  expect(hours.flatMap((count, hour) => (count ? hour : []))).toEqual([0, 1, 3, 23]);
  expect(rest).toEqual({
    messages: 5,
    from_me: 1,
    months: [
      { month: '2023-03', messages: 2 },
      { month: '2023-07', messages: 1 },
      { month: '2023-12', messages: 1 },
    ],
    people: [
      { name: 'Ana Peña', messages: 4 },
      { name: 'You', messages: 1 },
    ],
  });
  expect((await request('archive/activity?tz=Mars/Base', {}, own)).status).toBe(400);
});

import { join } from 'node:path';
import { openArchive } from '@wakit/archive';
import {
  copySamples,
  hasProgram,
  hasSamples,
  launchChromium,
  runCommand,
  tempFolder,
} from '@wakit/test-support';
import { expect, it, onTestFinished } from 'vitest';
import { refusal, serve } from './testing/run-api.js';

const ANA = '15550100001@s.whatsapp.net';
const THUMBNAIL = Buffer.from('not really a JPEG');

function smallArchive() {
  const path = join(tempFolder(), 'chats.wakit');
  const archive = openArchive(path, { mode: 'write' });
  const source = { format: 'live', name: 'phone', sha256: null, size: null };
  const message = { kind: 'message', chat: ANA, from_me: false, sender: ANA };
  archive.append({ ...source, complete: false, integrity: 'unverified' }, [
    { ...message, key_id: 'A', timestamp: 1e12, type: 'image', thumbnail: THUMBNAIL },
    { ...message, key_id: 'B', timestamp: 2e12, type: 'text', text: 'See you at the station' },
  ]);
  archive.close();
  return path;
}

it('serves the page to anyone, and the data only behind the login', async () => {
  const api = await serve({ auth: { api_keys: ['k'] } }, '--archive', smallArchive());
  const page = await api.call('/');
  expect(page.body).toContain('viewer.js');
  expect(page.headers['content-security-policy']).toContain("default-src 'none'");
  expect((await api.call('/viewer.js')).status).toBe(200);
  expect((await api.call('/nothing')).status).toBe(404);

  for (const path of ['/archive/revision', '/archive/thumbnails/1', '/restheadspec/messages']) {
    expect((await api.call(path)).status).toBe(401);
  }
  expect((await api.call('/archive/thumbnails/1?token=k')).body).toBe(String(THUMBNAIL));
  const found = await api.call('/restheadspec/messages?x-searchfilter-text=station', { key: 'k' });
  expect(found.body).toMatchObject([{ text: 'See you at the station' }]);
  expect(found.headers['cache-control']).toBe('no-store');
  expect(await api.stop()).toBe(0);
});

it.skipIf(!hasProgram('chromium'))('shows a chat in the viewer, given a key', async () => {
  const api = await serve({ archive: smallArchive(), auth: { api_keys: ['k'] } });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const failed = [];
  page.on('response', (response) => response.status() >= 400 && failed.push(response.url()));
  await page.goto(`${api.url}/?token=k`);
  await page.getByText('See you at the station').first().waitFor();
  expect(failed).toEqual([]);
});

it.skipIf(!hasSamples())('serves as models what wakit-forensic imported', async () => {
  const archive = join(tempFolder(), 'chats.wakit');
  const backup = join(copySamples('android-modern'), 'msgstore.db');
  await runCommand('wakit-forensic', ['import', backup, '--archive', archive]);
  const stats = await runCommand('wakit-forensic', ['stats', '--archive', archive, '--json']);
  const counts = JSON.parse(stats.stdout);
  const api = await serve({ archive });
  for (const model of ['messages', 'calls']) {
    const { headers } = await api.call(`/restheadspec/${model}?x-limit=1`);
    expect(Number(headers['x-api-range-total'])).toBe(counts[model]);
  }
});

it.each([{ writable: true }, { rules: [{ model: 'messages', block: true }] }])(
  'refuses %j, which an archive could not honour',
  async (config) => {
    expect(await refusal({ archive: smallArchive(), ...config })).toContain(
      `2 error: ${Object.keys(config)[0]}: this does not go with an archive.`,
    );
  },
);

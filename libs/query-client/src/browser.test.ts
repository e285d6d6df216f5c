import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { hasProgram, launchChromium } from '@wakit/test-support';
import { build } from 'esbuild';
import { expect, it, onTestFinished } from 'vitest';
import { startLibrary } from './testing/library.js';

async function bundle(names: string) {
  const { outputFiles } = await build({
    stdin: {
      contents: `export ${names} from '@wakit/query-client';`,
      resolveDir: fileURLToPath(new URL('.', import.meta.url)),
    },
    bundle: true,
    minify: true,
    platform: 'browser',
    globalName: 'wakit',
    write: false,
  });
  return outputFiles[0].text;
}

it('bundles small, and leaves out the transports that are not imported', async () => {
  const bodyOnly = await bundle('{ createClient }');
  expect(bodyOnly).not.toMatch(/WebSocket|x-filters/);
  expect(gzipSync(bodyOnly).length).toBeLessThan(4000);
  expect(gzipSync(await bundle('*')).length).toBeLessThan(8000);
});

const IN_THE_PAGE = `(async () => {
  const token = 'ann';
  const live = wakit.createLiveClient({ url: '/ws', token, reconnect: { initialDelayMs: 5 } });
  const resumed = Promise.withResolvers();
  const changed = Promise.withResolvers();
  await live.table('notes').subscribe({}, { onChange: changed.resolve, onResume: resumed.resolve });
  await cutSockets();
  await resumed.promise;
  await wakit.createClient({ url: '/resolvespec', token }).table('notes').create({ text: '你好 😀' });
  const filters = [{ column: 'text', operator: 'contains', value: '好 😀' }];
  const { rows } = await wakit.createHeaderClient({ url: '/restheadspec', token }).table('notes').list({ filters });
  return [rows[0].text, (await changed.promise).row.text];
})()`;

it.skipIf(!hasProgram('chromium'))('reads, writes and resubscribes in Chromium', async () => {
  const library = await startLibrary();
  onTestFinished(library.stop);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.exposeFunction('cutSockets', () =>
    library.app.websocketServer.clients.forEach((socket) => socket.terminate()),
  );
  await page.goto(library.url);
  await page.addScriptTag({ content: await bundle('*') });
  expect(await page.evaluate(IN_THE_PAGE)).toEqual(['你好 😀', '你好 😀']);
});

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { writeDemoArchive } from '@wakit/fixtures';
import {
  hasProgram,
  launchChromium,
  runCommand,
  seriousFindings,
  tempFolder,
} from '@wakit/test-support';
import { expect, it, onTestFinished } from 'vitest';

it.skipIf(!hasProgram('chromium'))('an HTML export works from disk, in a browser', async () => {
  const folder = tempFolder();
  const args = ['--archive', await writeDemoArchive(folder), '--format', 'html', '-o', 'site'];
  await runCommand('wakit-forensic', ['export', ...args], { cwd: folder });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 390, height: 800 } });
  page.setDefaultTimeout(60_000);
  const problems = [];
  page.on('console', (line) => line.type() === 'error' && problems.push(line.text()));
  page.on('dialog', (dialog) => problems.push(dialog.message()));
  page.on(
    'request',
    (request) => /^(file|data):/.test(request.url()) || problems.push(request.url()),
  );
  const openChat = async (name) => {
    await page.goto(pathToFileURL(join(folder, 'site/index.html')).href);
    await page.getByRole('link', { name }).click();
    await page.locator('footer').waitFor();
  };

  await openChat('Sunday hikers');
  await page.locator('a.q', { hasText: 'Worth every step' }).click();
  const photo = page.locator('.m:target img');
  await expect.poll(() => photo.evaluate((image) => image.naturalWidth)).toBe(480);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);

  await openChat('Jonas');
  expect(await page.getByText('<img src=x onerror=alert(1)>').count()).toBe(1);

  await openChat('ليلى');
  const text = page.locator('p', { hasText: 'Riverside' });
  expect(await text.evaluate((element) => getComputedStyle(element).direction)).toBe('rtl');
  expect(await seriousFindings(page)).toEqual([]);
  expect(problems).toEqual([]);
});

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { writeDemo } from '@wakit/fixtures';
import {
  copySamples,
  freePort,
  hasProgram,
  hasSamples,
  isolatedEnv,
  launchChromium,
  startReceiver,
  startService,
  tempFolder,
  waitFor,
  WORKSPACE_ROOT,
} from '@wakit/test-support';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { APPS, readText, withSiblings } from '../testing/packages.js';
import { projectWith, runIn, tarballOf } from '../testing/project.js';

const ROOT_MANIFEST = JSON.parse(readText('package.json'));

async function fromOwnTarballs() {
  const projects = {};
  for (const app of APPS) {
    const [command] = Object.keys(app.manifest.bin);
    projects[command] = await projectWith(
      withSiblings(app).map(({ manifest }) => tarballOf(manifest)),
    );
  }
  expect(existsSync(join(projects['wakit-forensic'], 'node_modules/@whiskeysockets'))).toBe(false);
  return projects;
}

async function fromRootPackage(spec) {
  const project = await projectWith([spec], { scripts: true });
  return Object.fromEntries(Object.keys(ROOT_MANIFEST.bin).map((command) => [command, project]));
}

describe.each([
  ["each app's own tarball", fromOwnTarballs],
  ['the root tarball', () => fromRootPackage(tarballOf(ROOT_MANIFEST))],
  ['the git URL of the last commit', () => fromRootPackage(`git+${pathToFileURL(WORKSPACE_ROOT)}`)],
])('installed from %s', (_, install) => {
  const cwd = tempFolder();
  const env = isolatedEnv();
  let projects;

  const launcher = (command) => join(projects[command], 'node_modules/.bin', command);
  const run = (command, ...args) => runIn(cwd, launcher(command), args, env);

  async function serve(command, args, port) {
    const service = await startService(launcher(command), args, port, { cwd, env });
    onTestFinished(() => service.stop());
    return service;
  }

  async function expectPageToShow(url, text) {
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(url);
    await expect.poll(() => page.locator('body').innerText()).toMatch(text);
  }

  beforeAll(async () => {
    projects = await install();
    const { key } = await writeDemo(join(cwd, 'phone'));
    await run('wakit-forensic', 'import', 'phone', '--key', key, '--archive', 'demo.wakit');
  });

  it.skipIf(!hasSamples())('wakit-forensic imports and searches real backups', async () => {
    const [encrypted, modern] = [copySamples('encrypted'), copySamples('android-modern')];
    const backup = join(encrypted, 'msgstore.db.crypt15');
    const key = join(encrypted, 'encrypted_backup.key');
    await run('wakit-forensic', 'import', backup, '--key', key, '--archive', 'first.wakit');
    const stats = await run('wakit-forensic', 'stats', '--archive', 'first.wakit', '--json');
    expect(JSON.parse(stats)).toMatchObject({ messages: 9, chats: 1 });

    await run('wakit-forensic', 'import', modern, '--archive', 'second.wakit');
    const hits = await run('wakit-forensic', 'search', 'a*', '--archive', 'second.wakit', '--json');
    expect(JSON.parse(hits).length).toBeGreaterThan(0);
  });

  it('wakit-forensic exports', async () => {
    await run(
      'wakit-forensic',
      'export',
      '--archive',
      'demo.wakit',
      '--format',
      'html',
      '-o',
      'html',
    );
    expect(readFileSync(join(cwd, 'html/index.html'), 'utf8')).toContain('Jonas');
  });

  it.skipIf(!hasProgram('chromium'))('wakit-forensic shows the viewer', async () => {
    const port = await freePort();
    const args = ['view', '--archive', 'demo.wakit', '--port', `${port}`];
    const viewer = await serve('wakit-forensic', args, port);
    const [link] = await waitFor('the link', () => /http:\S+/.exec(viewer.output()));
    await expectPageToShow(link, /Jonas/);
  });

  it.skipIf(!hasProgram('chromium'))('wakit-api serves an archive and its viewer', async () => {
    const port = await freePort();
    await serve('wakit-api', ['serve', '--archive', 'demo.wakit', '--port', `${port}`], port);
    const response = await fetch(`http://127.0.0.1:${port}/restheadspec/chats`);
    expect(await response.text()).toContain('Jonas');
    await expectPageToShow(`http://127.0.0.1:${port}/`, /Jonas/);
  });

  it.skipIf(!hasProgram('chromium'))('wakit-hooks delivers, and shows the console', async () => {
    const [port, receiver] = [await freePort(), await startReceiver()];
    onTestFinished(() => receiver.close());
    await run('wakit-hooks', 'init', '--port', `${port}`, '--hook-url', receiver.url);
    await serve('wakit-hooks', ['serve'], port);
    await run('wakit-hooks', 'hooks', 'test');
    const [call] = await receiver.received(1);
    expect(call.headers['webhook-signature']).toMatch(/^v1,/);
    await expectPageToShow(`http://127.0.0.1:${port}/console/`, /sign in/i);
  });
});

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { importIntoArchive, writeDemoArchive } from '@wakit/fixtures';
import {
  copySamples,
  hasProgram,
  hasSamples,
  seriousFindings,
  tempFolder,
} from '@wakit/test-support';
import { beforeAll, describe, expect, it } from 'vitest';
import { archiveOf } from './testing/archives.js';
import { isInView, messageSaying, useBrowser } from './testing/pages.js';

const chatLink = (page, name) =>
  page.locator('.chat-list a', { has: page.locator('b', { hasText: name }) });

describe.skipIf(!hasProgram('chromium'))('the viewer', () => {
  const open = useBrowser();
  let demo: string;
  beforeAll(async () => {
    demo = await writeDemoArchive(tempFolder());
  });

  it('opens a hit in its context, with its link and the hashes of its sources', async () => {
    const page = await open(demo);
    await chatLink(page, 'Family').waitFor();
    await page.keyboard.press('/');
    await page.getByLabel('Search all messages').fill('SANDWICH*');
    await page.locator('.hit mark', { hasText: 'sandwiches' }).first().click();
    const hit = page.locator('.message.target');
    await expect.poll(() => isInView(hit)).toBe(true);
    expect(await hit.locator('strong, em, s, mark').allInnerTexts()).toEqual([
      'eight sharp',
      'plenty',
      'two',
      'sandwiches',
    ]);

    await page.keyboard.press('Enter');
    const source = readFileSync(join(dirname(demo), 'Databases/msgstore.db'));
    await page.getByText(createHash('sha256').update(source).digest('hex')).waitFor();
    const link = await page
      .getByRole('link', { name: 'Link to this message' })
      .getAttribute('href');
    expect(await (await open(demo, link)).locator('.message.target').innerText()).toContain(
      'eight sharp',
    );
  });

  it('filters chats and searches, and marks earlier texts and remnants as such', async () => {
    const page = await open(demo);
    await page.getByLabel('Filter by name').fill('zoe');
    await expect.poll(() => page.locator('.chat-list b').allInnerTexts()).toEqual(['Zoë Marchand']);
    const search = async (query) => {
      await page.evaluate((hash) => (location.hash = hash), `#/search?${query}`);
    };
    await search('q=flowerpot');
    await page.locator('.note', { hasText: /Deleted between.*Earlier text.*flowerpot/ }).waitFor();
    await search('q=fridge+wifi');
    await page.locator('.remnant', { hasText: /not verbatim.*wifi password/ }).waitFor();
    await search('q=爬山');
    await page.locator('mark', { hasText: '爬山' }).waitFor();
    await search('q=flowerpot&sender=me');
    await page.getByText('No message matches').waitFor();
  });

  it('plays media with seeking, and lays right-to-left text out from the right', async () => {
    const page = await open(demo);
    await chatLink(page, 'Sunday hikers').click();
    const seek = async (player) => {
      player.muted = true;
      await player.play();
      player.pause();
      player.currentTime = 2;
      await new Promise((resolve) => (player.onseeked = resolve));
      return player.currentTime;
    };
    expect(await page.locator('video').evaluate(seek)).toBe(2);
    const photo = messageSaying(page, 'Worth every step').locator('img');
    await expect.poll(() => photo.evaluate((image) => image.naturalWidth)).toBe(480);
    await chatLink(page, 'Maya').click();
    expect(await page.locator('audio').evaluate(seek)).toBe(2);
    await chatLink(page, 'ليلى').click();
    const text = page.locator('.text', { hasText: 'Riverside' });
    expect(await text.evaluate((element) => getComputedStyle(element).direction)).toBe('rtl');
  });

  it.each([
    ['light', 1280],
    ['dark', 390],
  ])(
    'has no serious accessibility finding or overflow in %s at %i pixels',
    async (colorScheme, width) => {
      const page = await open(demo, '', { colorScheme, viewport: { width, height: 800 } });
      const check = async (selector) => {
        await page.locator(selector).first().waitFor();
        expect(await seriousFindings(page)).toEqual([]);
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
      };
      await check('.chat-list a');
      const screens = {
        Media: '.tile',
        Calls: '.call-kind',
        Activity: '.column',
        Changes: '.note',
        Sources: '.facts',
        Search: '[role=search]',
      };
      for (const [name, selector] of Object.entries(screens)) {
        await page.getByRole('navigation').getByRole('link', { name }).click();
        await check(selector);
      }
      await page.getByLabel('Search all messages').fill('key');
      await check('.hit');
      await page.getByRole('link', { name: 'Chats' }).click();
      await chatLink(page, 'Sunday hikers').click();
      await check('.poll');
      await page.locator('.meta').last().click();
      await check('dialog .panel');
    },
  );

  it('says so when the archive is empty or a link leads nowhere', async () => {
    const page = await open(archiveOf([]), '#/messages?id=unknown');
    const states = () => page.locator('.state strong').allInnerTexts();
    await expect.poll(states).toEqual(['No chats yet', 'Not in this archive']);
    await page.getByRole('link', { name: 'Activity' }).click();
    await expect.poll(states).toEqual(['Nothing to chart']);
  });

  it.skipIf(!hasSamples())(
    'shows every message and call of the public Android sample',
    async () => {
      const folder = copySamples('android-modern');
      const files = ['msgstore.db', 'wa.db'].map((name) => join(folder, name));
      const page = await open(await importIntoArchive(join(folder, 'chats.wakit'), ...files));
      await expect.poll(() => page.locator('.chat-list a').count()).toBe(8);
      const rows = new Set();
      for (const link of await page.locator('.chat-list a').all()) {
        const known = rows.size;
        await link.click();
        const collect = async () => {
          for (const row of await page.$$eval('.message', (all) => all.map((it) => it.dataset.row)))
            rows.add(row);
          return rows.size;
        };
        await expect.poll(collect).toBeGreaterThan(known);
      }
      expect(rows.size).toBe(61);
      expect(await seriousFindings(page)).toEqual([]);

      await page.keyboard.press('/');
      await page.getByLabel('Search all messages').fill('platea dictumst');
      await page.locator('.hit').first().click();
      await expect.poll(() => isInView(messageSaying(page, 'In hac habitasse'))).toBe(true);
      await page.getByRole('link', { name: 'Calls' }).click();
      await expect.poll(() => page.locator('.call-kind').count()).toBe(35);
    },
  );
});

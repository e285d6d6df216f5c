import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasProgram, tempFolder } from '@wakit/test-support';
import { beforeAll, describe, expect, it } from 'vitest';
import { ANA, archiveOf, messageRecord } from './testing/archives.js';
import { isInView, numbered, useBrowser } from './testing/pages.js';

const COUNT = 3000;

/** The numbers of the messages in the page. */
const numbersIn = (page) =>
  page.$$eval('.message .text', (texts) =>
    texts.map((text) => Number(text.textContent.split(' ')[2])),
  );

describe.skipIf(!hasProgram('chromium'))('a conversation', () => {
  const open = useBrowser();
  let long: string;
  beforeAll(() => {
    const quote = { key_id: 'KEY700', author: { jid: ANA }, text: 'The quoted words' };
    const details = (index) => (index === COUNT - 1 ? { quote } : undefined);
    long = archiveOf(
      Array.from({ length: COUNT }, (_, index) =>
        messageRecord(index, { details: details(index) }),
      ),
    );
  });

  it('scrolls both ways with no gap and no jump, in a page of bounded size', async () => {
    const page = await open(long, '#/chats/1');
    await expect.poll(() => isInView(numbered(page, COUNT - 1))).toBe(true);
    for (const edge of [0, 0, 0, 0, 0, 0, -1, -1]) {
      const before = (await numbersIn(page)).at(edge);
      const message = numbered(page, before);
      const top = await message.evaluate((element, toEnd) => {
        element.closest('.timeline').scrollTop = toEnd ? 1e9 : 0;
        return element.querySelector('.text').getBoundingClientRect().top;
      }, edge === -1);
      await expect.poll(async () => (await numbersIn(page)).at(edge)).not.toBe(before);
      const newTop = await message
        .locator('.text')
        .evaluate((text) => text.getBoundingClientRect().top);
      expect(Math.abs(newTop - top)).toBeLessThan(2);
      const numbers = await numbersIn(page);
      expect(numbers).toEqual(numbers.map((_, index) => numbers[0] + index));
      expect(numbers.length).toBeLessThanOrEqual(400);
    }
  });

  it('follows a quote, and goes back to the reply', async () => {
    const page = await open(long, '#/chats/1');
    await page.getByRole('link', { name: 'The quoted words' }).click();
    await expect.poll(() => isInView(numbered(page, 700))).toBe(true);
    await page.goBack();
    await expect.poll(() => isInView(numbered(page, COUNT - 1))).toBe(true);
  });

  it('comes back from a hit to the same place in the results', async () => {
    const page = await open(long, '#/search?q=number');
    await page.getByRole('button', { name: 'Show more' }).scrollIntoViewIfNeeded();
    const hit = page.locator('.hit', { hasText: `number ${COUNT - 70}` });
    await hit.click();
    await expect.poll(() => isInView(numbered(page, COUNT - 70))).toBe(true);
    await page.goBack();
    await expect.poll(() => isInView(hit)).toBe(true);
  });

  it('jumps to a date in the chosen zone, and to either end by keyboard', async () => {
    const page = await open(long, '#/chats/1');
    await page.getByRole('button', { name: 'Settings' }).click();
    await page.getByLabel('Time zone').selectOption('Asia/Tokyo');
    await page.keyboard.press('Escape');
    await page.getByRole('button', { name: 'Jump to a date' }).click();
    await page.getByLabel('Date', { exact: true }).fill('2023-01-11');
    await page.keyboard.press('Enter');
    const midnight = numbered(page, 10 * 24 - 9);
    await expect.poll(() => isInView(midnight)).toBe(true);
    expect(await midnight.locator('.meta').innerText()).toBe('00:00');

    await page.locator('.timeline').press('Home');
    await expect.poll(() => isInView(numbered(page, 0))).toBe(true);
    await page.keyboard.press('End');
    await expect.poll(() => isInView(numbered(page, COUNT - 1))).toBe(true);
  });

  it('shows hostile text as text, wherever a record holds it', async () => {
    const bad = '<img src=x onerror=alert(1)><script>alert(2)</script>';
    const details = {
      quote: { key_id: null, author: { jid: ANA }, text: bad },
      link: { url: 'javascript:alert(3)', title: bad },
      poll: { options: [{ name: bad, votes: 1 }] },
      cards: [{ name: bad, vcard: bad }],
      media: { name: bad },
    };
    const text = `${bad} javascript:alert(4) *<b>*`;
    const archive = archiveOf([
      { kind: 'contact', jid: ANA, name: bad },
      messageRecord(0, { text, details }),
    ]);
    const page = await open(archive, '#/chats/1');
    expect(await page.locator('.message .text').textContent()).toBe(
      `${bad} javascript:alert(4) <b>`,
    );
    expect(await page.locator('body img, body script, .message a').count()).toBe(0);
  });

  it('runs no attached HTML or SVG, whatever it claims to be, even if opened by address', async () => {
    const svg = '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>';
    const html = '<!doctype html><script>alert(2)</script>';
    const attachments = [
      ['image', 'a.svg', 'image/svg+xml', svg],
      ['document', 'b.html', 'text/html', html],
      ['image', 'c.png', 'image/png', svg],
      ['video', 'd.html', 'video/mp4', html],
    ];
    const records = attachments.flatMap(([type, name, mime_type, content], index) => {
      const file = join(tempFolder(), name);
      writeFileSync(file, content);
      const update = { kind: 'update', change: 'media', chat: ANA, key_id: `KEY${index}` };
      const message = messageRecord(index, { type, details: { media: { name, mime_type } } });
      return [message, { ...update, timestamp: null, file }];
    });
    const page = await open(archiveOf(records), '#/chats/1', {
      tolerate: /sandboxed|Content Security Policy|401/,
    });
    await expect.poll(() => page.locator('a.card b').count()).toBe(4);

    const addresses = await page.$$eval('a.card', (links) => links.map((link) => link.href));
    const shownAs = [];
    for (const address of addresses) {
      const shown = () => page.evaluate(() => document.contentType);
      const refused = (error) => error.message.match(/Download is starting/)[0];
      shownAs.push(await page.goto(address).then(shown, refused));
    }
    const download = 'Download is starting';
    expect(shownAs).toEqual([download, download, 'image/png', 'video/mp4']);
  });

  it('says when it cannot load, and recovers', async () => {
    const page = await open(long, '', { tolerate: /Failed to load resource/ });
    await page.locator('.chat-list a').waitFor();
    await page.route('**/resolvespec/messages', (route) => route.abort());
    await page.locator('.chat-list a').click();
    await page.getByRole('alert').waitFor();
    await page.unrouteAll();
    await page.getByRole('button', { name: 'Try again' }).click();
    await expect.poll(() => isInView(numbered(page, COUNT - 1))).toBe(true);
  });
});

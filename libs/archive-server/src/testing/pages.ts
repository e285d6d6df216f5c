import { launchChromium } from '@wakit/test-support';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { startViewer } from '../index.js';

/** Gives a way to open archives in Chromium. Any console error or outside request fails the test. */
export function useBrowser() {
  const viewers = new Map();
  const pages = [];
  const problems: string[] = [];
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterEach(async () => {
    for (const page of pages.splice(0)) await page.close();
    expect(problems.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    for (const viewer of viewers.values()) await viewer.close();
  });

  return async (archive: string, hash = '', { tolerate = /^$/, ...options } = {}) => {
    if (!viewers.has(archive)) viewers.set(archive, await startViewer({ archive }));
    const { url } = viewers.get(archive);
    const page = await browser.newPage({ locale: 'en-GB', timezoneId: 'UTC', ...options });
    pages.push(page);
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('dialog', (dialog) => problems.push(`A script ran: ${dialog.message()}`));
    page.on('console', (line) => {
      if (line.type() === 'error' && !tolerate.test(line.text())) problems.push(line.text());
    });
    page.on('request', (request) => {
      const address = request.url();
      if (!address.startsWith(new URL(url).origin) && !address.startsWith('data:'))
        problems.push(address);
    });
    await page.goto(url + hash);
    return page;
  };
}

/** Waits until the element is there, and tells whether the reader can see it. */
export function isInView(locator): Promise<boolean> {
  return locator.evaluate((element) => {
    const { top, bottom } = element.getBoundingClientRect();
    return bottom > 62 && top < innerHeight;
  });
}

export const messageSaying = (page, text: string | RegExp) =>
  page.locator('.message', { has: page.locator('.text', { hasText: text }) });

export const numbered = (page, index: number) =>
  messageSaying(page, new RegExp(`^Message number ${index}$`));

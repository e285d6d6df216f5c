import { launchChromium, seriousFindings } from '@wakit/test-support';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { PASSWORD } from './users.js';

/** Gives a way to open the console in Chromium. Any error or outside request fails the test. */
export function useConsole() {
  const pages = [];
  const problems: string[] = [];
  let browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterEach(async () => {
    for (const page of pages.splice(0)) await page.close();
    expect(problems.splice(0)).toEqual([]);
  });
  afterAll(() => browser?.close());

  return async (url: string, { tolerate = /^$/, ...options } = {}) => {
    const page = await browser.newPage({ locale: 'en-GB', timezoneId: 'UTC', ...options });
    pages.push(page);
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('dialog', (dialog) => problems.push(`A script ran: ${dialog.message()}`));
    page.on('console', (line) => {
      if (line.type() === 'error' && !tolerate.test(line.text())) problems.push(line.text());
    });
    page.on('request', (request) => request.url().startsWith(url) || problems.push(request.url()));
    await page.goto(url);

    /** The dialog on top if there is one, since nothing else can be used then. */
    const front = () => page.locator('body, dialog[open]').last();
    const press = (name: string | RegExp) =>
      front().getByRole('button', { name, exact: true }).click();
    const sees = (text: string | RegExp) => front().getByText(text).first().waitFor();
    async function fill(fields: Record<string, string>) {
      for (const [label, value] of Object.entries(fields)) {
        await front().getByLabel(label, { exact: true }).fill(value);
      }
    }
    return {
      page,
      front,
      press,
      sees,
      fill,
      visit: (name: string) => page.getByRole('navigation').getByRole('link', { name }).click(),
      /** Presses a button that ends its dialog, and waits until that has gone. */
      async confirm(name: string) {
        const dialog = await front().elementHandle();
        await press(name);
        await dialog.waitForElementState('hidden');
      },
      async signIn(name: string, password = PASSWORD) {
        await fill({ Name: name, Password: password });
        await page.keyboard.press('Enter');
      },
      async isAccessible() {
        expect(await seriousFindings(page)).toEqual([]);
        const overflows = `[...document.querySelectorAll('html, .screen, dialog')]
          .filter((box) => box.scrollWidth > box.clientWidth).length`;
        expect(await page.evaluate(overflows)).toBe(0);
      },
    };
  };
}

import { hasProgram } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { ANA, appendInAnotherProcess, archiveOf, messageRecord } from './testing/archives.js';
import { isInView, messageSaying, numbered, useBrowser } from './testing/pages.js';

const records = (from, count) =>
  Array.from({ length: count }, (_, index) => messageRecord(from + index));
const update = (index, change) => ({
  kind: 'update',
  chat: ANA,
  key_id: `KEY${index}`,
  by: { jid: ANA },
  timestamp: Date.UTC(2024, 0),
  ...change,
});

describe.skipIf(!hasProgram('chromium'))('while another process writes, an open viewer', () => {
  const open = useBrowser();

  it('shows edits, deletions, reactions and new chats, and follows new messages', async () => {
    const archive = archiveOf(records(0, 30));
    const page = await open(archive, '#/chats/1');
    await numbered(page, 29).waitFor();
    appendInAnotherProcess(archive, [
      update(29, { change: 'edit', text: 'Second thoughts' }),
      update(28, { change: 'delete', scope: 'everyone' }),
      update(27, { change: 'reaction', emoji: '🎉' }),
      messageRecord(200, { chat: '15550100002@s.whatsapp.net' }),
    ]);
    await messageSaying(page, 'Second thoughts').getByText('Message number 29').waitFor();
    expect(await page.locator('[data-row="29"]').innerText()).toMatch(/Deleted for.*number 28/s);
    expect(await numbered(page, 27).locator('.reactions').innerText()).toBe('🎉');
    expect(await page.locator('.chat-list b').allInnerTexts()).toEqual([
      '+15550100002',
      'Ana Peña',
    ]);

    for (const [from, count] of [
      [30, 500],
      [530, 1],
    ]) {
      appendInAnotherProcess(archive, records(from, count));
      await expect.poll(() => isInView(numbered(page, from + count - 1))).toBe(true);
    }
  });

  it("keeps the reader's place as messages arrive before and after it", async () => {
    const archive = archiveOf(records(100, 60));
    const page = await open(archive, '#/chats/1?at=start');
    const bottom = () => numbered(page, 100).evaluate((it) => it.getBoundingClientRect().bottom);
    const before = await bottom();
    appendInAnotherProcess(archive, [...records(160, 5), ...records(90, 10)]);
    await numbered(page, 164).waitFor();
    await numbered(page, 90).waitFor();
    expect(Math.abs((await bottom()) - before)).toBeLessThan(2);
  });

  it('adds to the results of a search', async () => {
    const archive = archiveOf([messageRecord(0, { text: 'first needle' })]);
    const page = await open(archive, '#/search?q=needle');
    await page.locator('.hit').waitFor();
    appendInAnotherProcess(archive, [messageRecord(1, { text: 'second needle' })]);
    await expect
      .poll(() => page.locator('.snippet').allInnerTexts())
      .toEqual(['second needle', 'first needle']);
  });
});

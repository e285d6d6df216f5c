import { openArchive } from '@wakit/archive';
import { startViewer } from '@wakit/archive-server';
import { hasProgram, launchChromium } from '@wakit/test-support';
import { largeArchive } from '../forensic/inputs.js';
import { type Comparison, median, type Suite } from '../harness.js';

const ROUNDS = 7;

type Page = Awaited<ReturnType<Awaited<ReturnType<typeof launchChromium>>['newPage']>>;

interface Served {
  url: string;
  largestChat: number;
  firstDay: string;
  close(): Promise<void>;
}

interface Action {
  name: string;
  address(archive: Served): string;
  /** What is on the page once the action is done. */
  result: string;
  atMost?: number;
}

/** Milliseconds until the result is drawn, and of those the ones spent waiting for the server. */
interface Timing {
  drawn: number;
  waited: number;
}

const ACTIONS: Action[] = [
  {
    name: 'open the largest chat',
    address: ({ largestChat }) => `#/chats/${largestChat}`,
    result: '.message',
    atMost: 2,
  },
  {
    name: 'jump to its first day',
    address: ({ largestChat, firstDay }) => `#/chats/${largestChat}?date=${firstDay}`,
    result: '.message',
    atMost: 2,
  },
  { name: 'search a rare word', address: () => '#/search?q=zyzzyva', result: '.hit', atMost: 2 },
  { name: 'search a very common word', address: () => '#/search?q=the', result: '.hit' },
];

/** Runs in the page. Requests that overlap count once. */
const timeInPage = (address: string, result: string): string => `new Promise((resolve) => {
  performance.clearResourceTimings();
  const start = performance.now();
  const finish = () => {
    let [waited, reached] = [0, start];
    for (const { name, startTime, responseEnd } of performance.getEntriesByType('resource')) {
      if (!name.includes('/resolvespec/') || responseEnd <= reached) continue;
      waited += responseEnd - Math.max(startTime, reached);
      reached = responseEnd;
    }
    resolve({ drawn: performance.now() - start, waited });
  };
  const observer = new MutationObserver(() => {
    if (!document.querySelector(${JSON.stringify(result)})) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(finish));
  });
  observer.observe(document.body, { childList: true, subtree: true });
  location.hash = ${JSON.stringify(address)};
})`;

async function serve(messages: number): Promise<Served> {
  const path = await largeArchive(messages);
  const archive = openArchive(path);
  const [largest] = archive.chats().sort((one, other) => other.messages - one.messages);
  archive.close();
  if (!largest?.first_at) throw new Error(`${path} holds no chat.`);
  const firstDay = new Date(largest.first_at).toISOString().slice(0, 10);
  return { ...(await startViewer({ archive: path })), largestChat: largest.id, firstDay };
}

/** In a page loaded afresh, so that nothing is remembered from the round before. */
async function time(page: Page, archive: Served, action: Action): Promise<Timing> {
  await page.goto('about:blank');
  await page.goto(`${archive.url}#/sources`);
  await page.locator('.facts').first().waitFor();
  return page.evaluate<Timing>(timeInPage(action.address(archive), action.result));
}

async function* compare(page: Page, large: Served, small: Served): AsyncIterable<Comparison> {
  for (const action of ACTIONS) {
    const rounds: { ours: Timing; baseline: Timing }[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const baseline = await time(page, small, action);
      rounds.push({ baseline, ours: await time(page, large, action) });
    }
    const line = (name: string, part: keyof Timing): Comparison => ({
      name,
      unit: 'ms',
      ours: median(rounds.map(({ ours }) => ours[part])),
      baseline: median(rounds.map(({ baseline }) => baseline[part])),
      atMost: action.atMost,
    });
    yield line(`Viewer: ${action.name} in 1,000,000 messages, against 10,000`, 'drawn');
    yield line('Of that, waiting for the server', 'waited');
  }
}

export const run: Suite = async function* () {
  if (!hasProgram('chromium')) return;
  const [large, small] = [await serve(1_000_000), await serve(10_000)];
  const browser = await launchChromium();
  try {
    yield* compare(await browser.newPage({ timezoneId: 'UTC' }), large, small);
  } finally {
    await Promise.all([browser.close(), large.close(), small.close()]);
  }
};

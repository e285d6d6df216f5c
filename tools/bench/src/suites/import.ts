import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isolatedEnv, LAUNCHERS, removeTempFolders, tempFolder } from '@wakit/test-support';
import { type LargeBackup, largeBackup } from '../forensic/inputs.js';
import { measureNode, median, type ProcessCost, type Suite } from '../harness.js';

const FLOOR = fileURLToPath(new URL('../forensic/floor.js', import.meta.url));
const MILLION = 1_000_000;
const ROUNDS = 3;
const PEAK_LIMIT_MIB = 300;

type Cost = Pick<ProcessCost, 'seconds' | 'peakMiB'>;

const forensic = (...args: string[]): Promise<Cost> =>
  measureNode([LAUNCHERS['wakit-forensic'], ...args], isolatedEnv());

const importInto = (archive: string, { backup, key }: LargeBackup): Promise<Cost> =>
  forensic('import', backup, '--key', key, '--no-save-key', '--archive', archive);

async function mainJob(input: LargeBackup): Promise<Cost> {
  const folder = tempFolder();
  const archive = join(folder, 'chats.wakit');
  const imported = await importInto(archive, input);
  const exported = await forensic(
    'export',
    '--archive',
    archive,
    '--format',
    'html',
    '-o',
    join(folder, 'html'),
  );
  return {
    seconds: imported.seconds + exported.seconds,
    peakMiB: Math.max(imported.peakMiB, exported.peakMiB),
  };
}

/** Runs the jobs in turn, several times over, and gives each one's median time and highest peak. */
async function measure(
  rounds: number,
  ...jobs: (() => Promise<Cost>)[]
): Promise<(index: number) => Cost> {
  const costs = jobs.map((): Cost[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, job] of jobs.entries()) costs[index]?.push(await job());
    removeTempFolders();
  }
  return (index) => ({
    seconds: median(costs[index]?.map(({ seconds }) => seconds) ?? []),
    peakMiB: Math.max(...(costs[index]?.map(({ peakMiB }) => peakMiB) ?? [])),
  });
}

export const run: Suite = async function* () {
  const compare = (name: string, ours: Cost, baseline: Cost, atMost: number) => ({
    name,
    unit: 's',
    ours: ours.seconds,
    baseline: baseline.seconds,
    atMost,
    peakMiB: ours.peakMiB,
    peakLimitMiB: PEAK_LIMIT_MIB,
  });

  const million = await largeBackup({ messages: MILLION });
  const tenth = await largeBackup({ messages: MILLION / 10 });
  const plain = await measure(
    ROUNDS,
    () => measureNode([FLOOR, million.backup, million.key, join(tempFolder(), 'floor.db')]),
    () => mainJob(million),
    () => mainJob(tenth),
  );
  yield compare(
    'Import and HTML export of 1,000,000 messages, against the floor',
    plain(1),
    plain(0),
    4,
  );
  yield compare('The same, against 100,000 messages', plain(1), plain(2), 12);

  const replies = await largeBackup({ messages: MILLION, replyShare: 0.5 });
  const fewerReplies = await largeBackup({ messages: MILLION / 10, replyShare: 0.5 });
  const replied = await measure(
    1,
    () => mainJob(replies),
    () => mainJob(fewerReplies),
  );
  yield compare('The same when half are replies, against 100,000', replied(0), replied(1), 12);

  const overlapping = await largeBackup({ messages: MILLION, from: MILLION / 100 });
  let archive = '';
  const merged = await measure(
    ROUNDS,
    () => importInto((archive = join(tempFolder(), 'chats.wakit')), million),
    () => importInto(archive, overlapping),
  );
  yield compare(
    'Import of a second million that overlaps by 99%, against the first',
    merged(1),
    merged(0),
    1.5,
  );
};

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';

/** One line of the report: our figure beside its baseline's, both from this run. */
export interface Comparison {
  name: string;
  unit: string;
  ours: number;
  baseline: number;
  /** Bounds on `ours / baseline`. With neither, the line is only reported. */
  atMost?: number;
  atLeast?: number;
  peakMiB?: number;
  peakLimitMiB?: number;
}

/** What each file in `suites/` exports as `run`. */
export type Suite = () => AsyncIterable<Comparison>;

export interface ProcessCost {
  seconds: number;
  cpuSeconds: number;
  peakMiB: number;
  stdout: string;
}

const REPORT_USAGE = `data:text/javascript,${encodeURIComponent(`
  import { writeSync } from 'node:fs';
  import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));
`)}`;

/** Runs `node ARGS` to its end and measures it. Throws if it fails. */
export async function measureNode(args: string[], env?: NodeJS.ProcessEnv): Promise<ProcessCost> {
  const start = performance.now();
  const child = spawn(process.execPath, ['--import', REPORT_USAGE, ...args], {
    env,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const read = (fd: number): Promise<string> => text(child.stdio[fd] as Readable);
  const [stdout, stderr, report] = await Promise.all([
    read(1),
    read(2),
    read(3),
    once(child, 'exit'),
  ]);
  const seconds = (performance.now() - start) / 1000;
  if (child.exitCode !== 0) throw new Error(`node ${args[0]} failed:\n${stderr}`);
  const usage = JSON.parse(report) as NodeJS.ResourceUsage;
  const cpuSeconds = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
  return { seconds, cpuSeconds, peakMiB: usage.maxRSS / 1024, stdout };
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

/** Measures both sides in turn, so that a busy moment hits them alike, and gives their medians. */
export async function alternate(
  rounds: number,
  ours: () => Promise<number>,
  baseline: () => Promise<number>,
): Promise<{ ours: number; baseline: number }> {
  const figures = { ours: [] as number[], baseline: [] as number[] };
  for (let round = 0; round < rounds; round++) {
    figures.baseline.push(await baseline());
    figures.ours.push(await ours());
  }
  return { ours: median(figures.ours), baseline: median(figures.baseline) };
}

import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import type { Comparison, Suite } from './harness.js';

const SUITES = new URL('suites/', import.meta.url);

const figure = (value: number): string =>
  value >= 100 ? Math.round(value).toLocaleString('en-US') : value.toPrecision(3);

function reportLine(line: Comparison): string {
  const { name, unit, ours, baseline, atMost, atLeast, peakMiB, peakLimitMiB } = line;
  const ratio = ours / baseline;
  const targets = [
    atMost !== undefined && `≤ ${atMost}×`,
    atLeast !== undefined && `≥ ${atLeast}×`,
    peakLimitMiB !== undefined && `< ${peakLimitMiB} MiB`,
  ].filter(Boolean);
  const met =
    ratio <= (atMost ?? Infinity) &&
    ratio >= (atLeast ?? -Infinity) &&
    (peakMiB ?? 0) < (peakLimitMiB ?? Infinity);
  const cells = [
    name,
    `${figure(ours)} ${unit}`,
    `${figure(baseline)} ${unit}`,
    `${ratio.toFixed(2)}×`,
    peakMiB === undefined ? '' : `${Math.round(peakMiB)} MiB`,
    targets.join(', '),
    targets.length === 0 ? '' : met ? 'met' : 'MISSED',
  ];
  return `| ${cells.join(' | ')} |`;
}

const available = readdirSync(SUITES)
  .filter((file) => file.endsWith('.js'))
  .map((file) => file.slice(0, -3));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : available;
const unknown = chosen.find((name) => !available.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${available.join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${availableParallelism()} × ${cpus()[0]?.model}\n`);
console.log('| Benchmark | wakit | Baseline | Ratio | Peak memory | Target | |\n|-|-|-|-|-|-|-|');
for (const name of chosen) {
  const { run } = (await import(new URL(`${name}.js`, SUITES).href)) as { run: Suite };
  for await (const line of run()) console.log(reportLine(line));
}

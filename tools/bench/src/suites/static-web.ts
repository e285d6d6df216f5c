import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort, type Service, startService, tempFolder } from '@wakit/test-support';
import autocannon from 'autocannon';
import { alternate, type Suite } from '../harness.js';

const SERVER = fileURLToPath(new URL('../static-web/server.js', import.meta.url));
const ROUNDS = 5;
const SECONDS = 2;

type Headers = Record<string, string>;

/** Browsers accept compression, which makes wakit also look for `.br` and `.gz` siblings. */
const CASES: [name: string, headers: Headers][] = [
  ['A 2 KiB file, against @fastify/static', {}],
  ['The same, for a browser', { 'accept-encoding': 'gzip, deflate, br' }],
];

async function startServer(side: string, folder: string): Promise<Service & { port: number }> {
  const port = await freePort();
  const args = [SERVER, side, folder, String(port)];
  return { port, ...(await startService(process.execPath, args, port)) };
}

async function requestsPerSecond(port: number, headers: Headers): Promise<number> {
  const url = `http://127.0.0.1:${port}/app.js`;
  const result = await autocannon({ url, headers, connections: 32, duration: SECONDS });
  if (result.non2xx + result.errors > 0) throw new Error(`Requests to ${url} failed.`);
  return result['2xx'] / result.duration;
}

export const run: Suite = async function* () {
  const folder = tempFolder();
  writeFileSync(join(folder, 'app.js'), 'x'.repeat(2048));
  const ours = await startServer('wakit', folder);
  const baseline = await startServer('baseline', folder);
  try {
    for (const { port } of [baseline, ours]) await requestsPerSecond(port, {});
    for (const [name, headers] of CASES) {
      const rates = await alternate(
        ROUNDS,
        () => requestsPerSecond(ours.port, headers),
        () => requestsPerSecond(baseline.port, headers),
      );
      yield { name, unit: 'req/s', ...rates, atLeast: 1.5 };
    }
  } finally {
    await Promise.all([ours.stop(), baseline.stop()]);
  }
};

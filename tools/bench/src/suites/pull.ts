import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startAdbServer, type TestAdbServer } from '@wakit/phone-simulator';
import { hasProgram, tempFolder } from '@wakit/test-support';
import { alternate, type Comparison, measureNode, type Suite } from '../harness.js';

const PULL_ONCE = fileURLToPath(new URL('../pull/pull-once.js', import.meta.url));
const ROUNDS = 5;
const LARGE_BYTES = 1024 ** 3;
/** About the most that a 5 Gbit/s USB cable carries. */
const CABLE_BYTES_PER_SECOND = 400e6;
const SMALL_FILES = 2000;
const SMALL_BYTES = 20_000;

/** Both sides are whole processes, start-up included. Only ours hashes. */
async function compare(
  server: TestAdbServer,
  name: string,
  remotePath: string,
  bytes: number,
): Promise<Comparison> {
  const output = join(tempFolder(), 'pulled');
  let peakMiB = 0;
  const seconds = await alternate(
    ROUNDS,
    async () => {
      const cost = await measureNode([PULL_ONCE, remotePath, output], server.env());
      if (Number(cost.stdout) !== bytes) throw new Error(`Pulled ${cost.stdout} bytes.`);
      rmSync(output, { recursive: true });
      peakMiB = Math.max(peakMiB, cost.peakMiB);
      return cost.seconds;
    },
    async () => {
      const start = performance.now();
      await server.adb('pull', '-a', remotePath, output);
      const taken = (performance.now() - start) / 1000;
      rmSync(output, { recursive: true });
      return taken;
    },
  );
  return { name: `${name}, against adb pull`, unit: 's', ...seconds, atMost: 1.3, peakMiB };
}

export const run: Suite = async function* () {
  if (!hasProgram('adb')) return;
  const server = await startAdbServer();
  try {
    const { files, options } = await server.addPhone();
    const repeat = randomBytes(1024 * 1024);
    files.write('/sdcard/large', { repeat, size: LARGE_BYTES });
    for (let index = 0; index < SMALL_FILES; index++) {
      files.write(`/sdcard/small/IMG-${index}.jpg`, { repeat, size: SMALL_BYTES });
    }
    yield await compare(server, 'Pull and hash 1 GiB', '/sdcard/large', LARGE_BYTES);
    const smallBytes = SMALL_FILES * SMALL_BYTES;
    yield await compare(server, 'Pull and hash 2,000 files of 20 kB', '/sdcard/small', smallBytes);
    options.bytesPerSecond = CABLE_BYTES_PER_SECOND;
    yield await compare(
      server,
      'Pull and hash 1 GiB at up to 400 MB/s',
      '/sdcard/large',
      LARGE_BYTES,
    );
  } finally {
    await server.stop();
  }
};

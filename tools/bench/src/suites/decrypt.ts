import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isolatedEnv, LAUNCHERS, tempFolder } from '@wakit/test-support';
import { largeBackup } from '../forensic/inputs.js';
import { alternate, measureNode, type Suite } from '../harness.js';

const BARE_DECRYPT = fileURLToPath(new URL('../forensic/bare-decrypt.js', import.meta.url));
const ROUNDS = 5;

export const run: Suite = async function* () {
  const { backup, key } = await largeBackup({ messages: 1_000_000 });
  const output = join(tempFolder(), 'msgstore.db');
  const env = isolatedEnv();

  async function measure(args: string[], peaks: number[] = []): Promise<number> {
    const { seconds, peakMiB } = await measureNode(args, env);
    rmSync(output);
    peaks.push(peakMiB);
    return seconds;
  }

  const decrypt = [LAUNCHERS['wakit-forensic'], 'decrypt', backup, '--key', key, '-o', output];
  const peaks: number[] = [];
  const seconds = await alternate(
    ROUNDS,
    () => measure(decrypt, peaks),
    () => measure([BARE_DECRYPT, backup, key, output]),
  );
  const limits = { atMost: 1.3, peakMiB: Math.max(...peaks), peakLimitMiB: 128 };
  yield { name: 'Decrypt, hash and log 1,000,000 messages', unit: 's', ...seconds, ...limits };
};

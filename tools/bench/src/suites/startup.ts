import { spawnSync } from 'node:child_process';
import { isolatedEnv, LAUNCHERS } from '@wakit/test-support';
import { alternate, type Suite } from '../harness.js';

const ROUNDS = 41;

export const run: Suite = async function* () {
  const env = isolatedEnv();
  const milliseconds = async (...args: string[]): Promise<number> => {
    const start = performance.now();
    if (spawnSync(process.execPath, args, { env }).status !== 0)
      throw new Error(`${args[0]} failed.`);
    return performance.now() - start;
  };
  const times = await alternate(
    ROUNDS,
    () => milliseconds(LAUNCHERS['wakit-forensic'], '--help'),
    () => milliseconds('-e', '0'),
  );
  yield { name: '`wakit-forensic --help`, against `node -e 0`', unit: 'ms', ...times, atMost: 2 };
};

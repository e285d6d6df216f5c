import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { type PhoneOptions, startAdbServer, type TestAdbServer } from '@wakit/phone-simulator';
import { afterAll, afterEach, beforeAll } from 'vitest';
import { connectAdb } from '../index.js';

export const GENERATIONS = [
  { android: 'current', old: false },
  { android: 'without shell_v2', old: true },
];

export const sha256 = (data: string | Uint8Array) =>
  createHash('sha256').update(data).digest('hex');

export function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .sort();
}

/** A real ADB server for the enclosing tests, each of which starts with no phone. */
export function useAdbServer() {
  const bench = {
    server: undefined as unknown as TestAdbServer,
    adb: () => connectAdb({ port: bench.server.port }),
    async plugIn(options?: PhoneOptions) {
      const phone = await bench.server.addPhone(options);
      return { phone, device: await (await bench.adb()).open(phone.serial) };
    },
  };
  beforeAll(async () => void (bench.server = await startAdbServer()));
  afterEach(() => bench.server.removePhones());
  afterAll(() => bench.server.stop());
  return bench;
}

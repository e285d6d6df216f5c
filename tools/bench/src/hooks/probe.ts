// Loaded into a server with --import, to report what it has used so far.
import { isMainThread } from 'node:worker_threads';

export interface Usage {
  cpuSeconds: number;
  residentMiB: number;
}

if (isMainThread) {
  process.on('message', (collect) => {
    if (collect) globalThis.gc?.();
    const { user, system } = process.cpuUsage();
    const residentMiB = process.memoryUsage.rss() / 2 ** 20;
    process.send?.({ cpuSeconds: (user + system) / 1e6, residentMiB } satisfies Usage);
  });
  process.channel?.unref();
}

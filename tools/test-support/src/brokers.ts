import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from './folders.js';
import { freePort, startService, waitFor } from './programs.js';

export interface TestBroker {
  url: string;
  port: number;
  /** Stops it with the signal, and starts it again on the same port and data. */
  restart(signal?: NodeJS.Signals): Promise<void>;
  stop(): Promise<void>;
}

async function startBroker(
  program: string,
  scheme: string,
  readyLine: string,
  argsFor: (port: number, folder: string) => string[],
): Promise<TestBroker> {
  const port = await freePort();
  const args = argsFor(port, tempFolder());
  const start = async (): ReturnType<typeof startService> => {
    const started = await startService(program, args, port);
    await waitFor(`${program} to be ready`, () => started.output().includes(readyLine));
    return started;
  };
  let service = await start();
  return {
    url: `${scheme}://127.0.0.1:${port}`,
    port,
    async restart(signal) {
      await service.stop(signal);
      service = await start();
    },
    stop: () => service.stop(),
  };
}

/** A real Redis that writes each change to disk before it answers. */
export function startRedis(): Promise<TestBroker> {
  return startBroker('redis-server', 'redis', 'Ready to accept', (port, folder) => [
    ...['--bind', '127.0.0.1', '--port', String(port), '--dir', folder],
    ...['--appendonly', 'yes', '--appendfsync', 'always', '--save', ''],
  ]);
}

export function startNats(): Promise<TestBroker> {
  return startBroker('nats-server', 'nats', 'Server is ready', (port, folder) => [
    ...['--addr', '127.0.0.1', '--port', String(port)],
    ...['--jetstream', '--store_dir', folder],
  ]);
}

/** A real Mosquitto that lets anyone in. */
export function startMosquitto(): Promise<TestBroker> {
  return startBroker('mosquitto', 'mqtt', ' running', (port, folder) => {
    const config = join(folder, 'mosquitto.conf');
    writeFileSync(
      config,
      `listener ${port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n`,
    );
    return ['-c', config];
  });
}

import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

export function findProgram(name: string): string | undefined {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  return [
    ...versions.map((version) => join(DEBIAN_POSTGRES, version, 'bin')),
    ...(process.env.PATH ?? '').split(delimiter),
    '/usr/sbin',
  ]
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** Use as `describe.skipIf(!hasProgram('redis-server'))`. Under CI a missing program is a failure. */
export function hasProgram(name: string, debianPackage = name): boolean {
  if (findProgram(name)) return true;
  const advice = `${name} is missing: install Debian's ${debianPackage} package.`;
  if (process.env.CI === 'true') throw new Error(advice);
  console.warn(`Skipping tests, since ${advice}`);
  return false;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Polls until `check` gives something truthy, and returns that. */
export async function waitFor<T>(
  what: string,
  check: () => T | Promise<T>,
  timeout = 90_000,
): Promise<NonNullable<T>> {
  const deadline = Date.now() + timeout;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(25);
  }
}

function acceptsConnections(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(true));
    socket.once('connect', () => socket.destroy()).once('error', () => resolve(false));
  });
}

export interface Service {
  child: ChildProcess;
  /** Its stdout and stderr so far. */
  output(): string;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Starts a program and waits until it listens on a loopback port. */
export async function startService(
  program: string,
  args: string[],
  port: number,
  options: SpawnOptions = {},
): Promise<Service> {
  const child = spawn(findProgram(program) ?? program, args, { ...options, stdio: 'pipe' });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => (output = (output + text).slice(-1e6)));
  }
  const killOnExit = (): boolean => child.kill('SIGKILL');
  process.once('exit', killOnExit);
  const exited = once(child, 'exit').finally(() => process.off('exit', killOnExit));
  await waitFor(`${program} to listen`, () => {
    if (child.exitCode !== null) throw new Error(`${program} exited early:\n${output}`);
    return acceptsConnections(port);
  });
  return {
    child,
    output: () => output,
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      await exited;
    },
  };
}

import { execFile, execFileSync } from 'node:child_process';
import { chownSync } from 'node:fs';
import { promisify } from 'node:util';
import { tempFolder } from './folders.js';
import {
  findProgram,
  freePort,
  hasProgram,
  type Service,
  startService,
  waitFor,
} from './programs.js';

export interface TestPostgres {
  /** Of the `postgres` database. */
  url: string;
  /** Makes a new empty database and returns its URL. */
  createDatabase(): Promise<string>;
  restart(): Promise<void>;
  stop(): Promise<void>;
}

export const hasPostgres = (): boolean => hasProgram('initdb', 'postgresql');

/** PostgreSQL refuses to run as root. */
function serverUser(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

/** A real PostgreSQL on a free loopback port. Only benchmarks need it `durable`. */
export async function startPostgres({ durable = false } = {}): Promise<TestPostgres> {
  const folder = tempFolder();
  const user = serverUser();
  if (user) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder };
  const tool = (name: string, ...args: string[]): Promise<unknown> =>
    promisify(execFile)(findProgram(name) ?? name, args, options);

  await tool(
    'initdb',
    '-D',
    folder,
    '-U',
    'postgres',
    '-A',
    'trust',
    '-E',
    'UTF8',
    '--locale=C.UTF-8',
    '-N',
  );
  const port = await freePort();
  const address = ['-h', '127.0.0.1', '-p', String(port)];
  const urlOf = (database: string): string => `postgres://postgres@127.0.0.1:${port}/${database}`;

  async function start(): Promise<Service> {
    const args = ['-D', folder, ...address, '-k', '', ...(durable ? [] : ['-F'])];
    const started = await startService('postgres', args, port, options);
    await waitFor('PostgreSQL to be ready', () =>
      tool('pg_isready', ...address, '-U', 'postgres').catch(() => false),
    );
    return started;
  }

  let service = await start();
  let databases = 0;
  return {
    url: urlOf('postgres'),
    async createDatabase() {
      const name = `test_${++databases}`;
      await tool('createdb', ...address, '-U', 'postgres', name);
      return urlOf(name);
    },
    async restart() {
      await service.stop('SIGINT');
      service = await start();
    },
    stop: () => service.stop('SIGINT'),
  };
}

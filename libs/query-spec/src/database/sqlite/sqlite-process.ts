import { type ChildProcessByStdio, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { DatabaseError } from '../../errors.js';
import { ResultSet } from '../database.js';
import { openFailed, statementFailed } from './failures.js';
import { FAILED, type Failure, type ProcessSettings } from './messages.js';

const PROGRAM = fileURLToPath(new URL('../../../dist/database/sqlite/child.js', import.meta.url));

/** Jobs are sent together to save system calls, but not so many that the process sits idle. */
const BATCH_SIZE = 8;

/** One statement. It may be given to several processes, and the first answer counts. */
export class Job {
  settled = false;
  /** The process it was last given to. */
  owner: SqliteProcess | undefined;

  constructor(
    readonly line: string,
    readonly deadline: number,
    private readonly resolve: (result: ResultSet) => void,
    private readonly reject: (error: Error) => void,
  ) {}

  settle(outcome: ResultSet | Error): void {
    this.settled = true;
    if (outcome instanceof ResultSet) this.resolve(outcome);
    else this.reject(outcome);
  }
}

/**
 * A connection in a process of its own. The driver can neither yield nor be interrupted, even in a
 * worker thread, so ending the process is the only way to end a query.
 */
export class SqliteProcess {
  /** Unanswered, in order: the first is running. */
  readonly jobs: Job[] = [];
  /** Rejects if the database cannot be opened. */
  readonly opened: Promise<void>;
  /** When it last answered, or was last given work while idle. */
  progressAt = Infinity;
  /** Set by its pool during a slow query, until the next answer. */
  isStuck = false;
  alive = true;
  readonly #child: ChildProcessByStdio<Writable, Readable, null>;
  readonly #exited: Promise<void>;
  #unsent: string[] = [];
  #unfinished = '';
  #onOpened: ((failure?: Failure) => void) | undefined;

  constructor(settings: ProcessSettings) {
    this.#child = spawn(process.execPath, [PROGRAM, JSON.stringify(settings)], {
      stdio: ['pipe', 'pipe', 'ignore'],
      env: { ...process.env, NODE_OPTIONS: '', SQLITE_USE_URI: '1' },
      windowsHide: true,
    });
    this.opened = new Promise((resolve, reject) => {
      this.#onOpened = (failure) => {
        this.#onOpened = undefined;
        this.#holdEventLoop(!this.alive);
        if (failure) reject(openFailed(settings.path, failure));
        else resolve();
      };
    });
    this.opened.catch((error: Error) => this.#fail(error));
    this.#exited = new Promise<void>((resolve) => {
      this.#child.once('close', () => resolve()).once('error', () => resolve());
    }).then(() => this.#onExit());
    this.#child.stdin.on('error', () => undefined);
    this.#child.stdout.setEncoding('utf8').on('data', (text: string) => this.#receive(text));
  }

  send(job: Job, now: number): void {
    if (this.jobs.length === 0 && !this.#onOpened) this.progressAt = now;
    job.owner = this;
    this.jobs.push(job);
    const waiting = this.#unsent.push(job.line);
    if (waiting >= BATCH_SIZE) this.#flush();
    else if (waiting === 1) setImmediate(this.#flush);
  }

  /** Ends it at once. SQLite rolls back whatever it had not committed. */
  kill(): void {
    this.alive = false;
    this.#child.kill('SIGKILL');
  }

  async close(): Promise<void> {
    this.alive = false;
    this.#holdEventLoop(true);
    if (this.jobs.length > 0) this.kill();
    else this.#child.stdin.end();
    await this.#exited;
  }

  #holdEventLoop(hold: boolean): void {
    for (const handle of [this.#child, this.#child.stdin as Socket, this.#child.stdout as Socket]) {
      if (hold) handle.ref();
      else handle.unref();
    }
  }

  readonly #flush = (): void => {
    if (this.#unsent.length === 0) return;
    this.#child.stdin.write(this.#unsent.join(''));
    this.#unsent = [];
  };

  #receive(text: string): void {
    let start = 0;
    for (let end; (end = text.indexOf('\n', start)) >= 0; start = end + 1) {
      this.#answered(this.#unfinished + text.slice(start, end));
      this.#unfinished = '';
    }
    this.#unfinished += text.slice(start);
    this.isStuck = false;
    if (!this.#onOpened) this.progressAt = performance.now();
  }

  #answered(line: string): void {
    const tab = line.indexOf('\t');
    const json = line.slice(tab + 1);
    const failure = line[0] === FAILED ? (JSON.parse(json) as Failure) : undefined;
    if (this.#onOpened) return this.#onOpened(failure);
    const count = Number(line.slice(0, tab));
    this.jobs.shift()?.settle(failure ? statementFailed(failure) : new ResultSet(json, count));
  }

  #onExit(): void {
    this.#onOpened?.({ code: 'EXITED', message: 'its process did not start' });
    this.#fail(new DatabaseError('DATABASE_UNAVAILABLE', 'The database process has ended.'));
  }

  #fail(error: Error): void {
    this.alive = false;
    for (const job of this.jobs.splice(0)) if (job.owner === this) job.settle(error);
  }
}

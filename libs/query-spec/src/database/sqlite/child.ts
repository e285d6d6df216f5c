/** The program of an SQLite process: it answers jobs from stdin, one at a time, until stdin ends. */
import { readSync, statSync, writeSync } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { Worker } from 'node:worker_threads';
import { errorCode, errorMessage } from '@wakit/contracts';
import { Executor } from './executor.js';
import { FAILED, type Failure, type ProcessSettings } from './messages.js';

/** The main thread may be deep in a query when the server dies, so another thread keeps watch. */
const END_WITH_PARENT = `
  const { workerData: parent } = require('node:worker_threads');
  setInterval(() => {
    try { process.kill(parent, 0); } catch { process.kill(process.pid, 'SIGKILL'); }
  }, 1000);`;

function send(answer: string): void {
  const line = `${answer}\n`;
  const length = Buffer.byteLength(line);
  let written = writeSync(1, line);
  if (written === length) return;
  const bytes = Buffer.from(line);
  while (written < length) written += writeSync(1, bytes, written);
}

function failure(error: unknown): string {
  const code = errorCode(error) ?? (error instanceof RangeError ? 'RANGE' : 'UNEXPECTED');
  return `${FAILED}\t${JSON.stringify({ code, message: errorMessage(error) } satisfies Failure)}`;
}

function* jobs(): Generator<string> {
  const buffer = Buffer.allocUnsafe(1 << 18);
  const decoder = new StringDecoder();
  let unfinished = '';
  for (let length; (length = readSync(0, buffer)) > 0;) {
    const lines = decoder.write(buffer.subarray(0, length)).split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    yield* lines;
  }
}

function serve(settings: ProcessSettings): void {
  let executor: Executor;
  try {
    const log = statSync(`${settings.path}-wal`, { throwIfNoEntry: false });
    executor = new Executor(settings, Boolean(log?.size));
  } catch (error) {
    return send(failure(error));
  }
  send('0\t[]');
  for (const job of jobs()) {
    let answer: string;
    try {
      answer = executor.answer(job);
    } catch (error) {
      answer = failure(error);
    }
    send(answer);
  }
  executor.close();
}

// Ctrl-C reaches the whole process group, but the server still has requests to finish.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
// A worker that shared our stdout would make it non-blocking, and a long answer would not fit.
new Worker(END_WITH_PARENT, {
  eval: true,
  workerData: process.ppid,
  stdout: true,
  stderr: true,
}).unref();
serve(JSON.parse(process.argv[2] ?? '') as ProcessSettings);

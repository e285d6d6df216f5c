import type { Process } from './programs.js';
import { runLine } from './shell.js';
import type { PhoneState } from './state.js';
import type { Stream } from './stream.js';

const FRAME = { stdout: 1, stderr: 2, exit: 3 } as const;

function start(
  phone: PhoneState,
  stream: Stream,
  line: string,
  output: Pick<Process, 'out' | 'err'>,
): Promise<number> {
  phone.commands.push(line);
  async function hang(): Promise<number> {
    await stream.flush();
    await stream.until(() => false);
    return 0;
  }
  return runLine(line, { phone, root: false, hang, ...output });
}

/** The shell of Android 7 and later, with two channels and an exit code. */
export async function serveShell(phone: PhoneState, stream: Stream, line: string): Promise<void> {
  const frame = (id: number) => (data: string | Buffer) => {
    const body = Buffer.from(data);
    const header = Buffer.from([id, 0, 0, 0, 0]);
    header.writeUInt32LE(body.length, 1);
    return stream.write(header, body);
  };
  const output = { out: frame(FRAME.stdout), err: frame(FRAME.stderr) };
  await frame(FRAME.exit)(Buffer.from([await start(phone, stream, line, output)]));
}

/** The older one, with a single channel and no exit code. */
export async function serveExec(phone: PhoneState, stream: Stream, line: string): Promise<void> {
  const write = (data: string | Buffer): Promise<void> => stream.write(Buffer.from(data));
  await start(phone, stream, line, { out: write, err: write });
}

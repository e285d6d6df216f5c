import { randomBytes } from 'node:crypto';
import { formatBytes, shellCommand, WakitError } from '@wakit/contracts';
import { DeviceError } from '../errors.js';
import { type Connection, disconnected, type Transport, type WaitOptions } from './connection.js';

const FRAME = { stdout: 1, stderr: 2, exit: 3, closeStdin: 4 } as const;
const MAX_OUTPUT_BYTES = 64 * 1024 * 1024;

export interface ShellOptions {
  /** For the whole command, in milliseconds. 0 for no limit. Default: a minute. */
  timeout?: number;
  signal?: AbortSignal;
}

export interface ShellResult {
  exitCode: number;
  /** Before Android 7 the phone has one channel, so this holds the errors too. */
  stdout: string;
  stderr: string;
}

interface Sinks {
  onStdout: (data: Buffer) => void;
  /** Without it, errors are discarded and never mix with the output. */
  onStderr?: (data: Buffer) => void;
}

/** The server aborts on a request that is longer than the phone's largest packet. */
export function longestCommand(transport: Transport): number {
  return transport.features.has('shell_v2') ? 60_000 : 4_000;
}

async function readFrames(connection: Connection, sinks: Sinks): Promise<number> {
  await connection.write(Buffer.from([FRAME.closeStdin, 0, 0, 0, 0]));
  for (;;) {
    const header = await connection.read(5);
    if (header[0] === FRAME.exit) return (await connection.read(1)).readUInt8();
    const sink = header[0] === FRAME.stdout ? sinks.onStdout : sinks.onStderr;
    await connection.relay(header.readUInt32LE(1), (piece) => sink?.(piece));
  }
}

/** Output ends with `marker`, the exit code and a line feed, or else it was cut short. */
async function readUntilMarker(
  connection: Connection,
  marker: string,
  sinks: Sinks,
): Promise<number> {
  const trailerLength = `${marker}255\n`.length;
  let held: Buffer = Buffer.alloc(0);
  for (let chunk; (chunk = await connection.readSome());) {
    held = Buffer.concat([held, chunk]);
    // Hold back only what could begin the trailer, so that a live log is not delayed.
    const start = held.indexOf(marker.charAt(0), Math.max(held.length - trailerLength, 0));
    const sure = start < 0 ? held.length : start;
    if (sure > 0) sinks.onStdout(held.subarray(0, sure));
    held = held.subarray(sure);
  }
  const trailer = new RegExp(`${marker}(\\d+)\n$`).exec(held.toString('latin1'));
  if (!trailer) throw disconnected();
  if (trailer.index > 0) sinks.onStdout(held.subarray(0, trailer.index));
  return Number(trailer[1]);
}

/** Runs a program with exactly these arguments, streams its output and gives its exit code. */
export async function streamShell(
  transport: Transport,
  args: readonly string[],
  sinks: Sinks,
  options?: WaitOptions,
): Promise<number> {
  const command = shellCommand(args);
  const most = longestCommand(transport);
  if (!command || command.includes('\0') || Buffer.byteLength(command) > most) {
    const message = `A shell command must have 1 to ${most} bytes, none of them NUL.`;
    throw new WakitError('INVALID_COMMAND', message, { kind: 'usage', remedy: 'Split it up.' });
  }
  const framed = transport.features.has('shell_v2');
  const marker = `@exit-${randomBytes(8).toString('hex')}:`;
  // `exec:` is the old service without a terminal, which would turn LF into CRLF.
  const service = framed
    ? `shell,v2,raw:${command}`
    : `exec:${command}${sinks.onStderr ? '' : ' 2>/dev/null'}; echo ${marker}$?`;
  const connection = await transport.open(service, options);
  try {
    return await (framed
      ? readFrames(connection, sinks)
      : readUntilMarker(connection, marker, sinks));
  } finally {
    connection.close();
  }
}

export async function runShell(
  transport: Transport,
  args: readonly string[],
  { timeout = 60_000, signal }: ShellOptions = {},
): Promise<ShellResult> {
  const deadline = timeout > 0 ? AbortSignal.timeout(timeout) : undefined;
  const stop = AbortSignal.any([deadline, signal].filter((each) => each !== undefined));
  const stdout: Buffer[] = [];
  const stderr: Buffer[] = [];
  let size = 0;
  const collectIn = (pieces: Buffer[]) => (piece: Buffer) => {
    pieces.push(piece);
    if ((size += piece.length) <= MAX_OUTPUT_BYTES) return;
    const message = `${args[0]} printed more than ${formatBytes(MAX_OUTPUT_BYTES)}.`;
    throw new DeviceError('REMOTE_TOO_LARGE', message);
  };
  try {
    const sinks = { onStdout: collectIn(stdout), onStderr: collectIn(stderr) };
    const exitCode = await streamShell(transport, args, sinks, { timeout: 0, signal: stop });
    const text = (pieces: Buffer[]): string => Buffer.concat(pieces).toString();
    return { exitCode, stdout: text(stdout), stderr: text(stderr) };
  } catch (error) {
    if (!deadline?.aborted || error !== deadline.reason) throw error;
    throw new DeviceError('DEVICE_TIMEOUT', `${args[0]} did not end within ${timeout / 1000} s.`);
  }
}

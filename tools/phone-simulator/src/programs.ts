import { createHash } from 'node:crypto';
import { chunksOf, ERROR_TEXT, type Node } from './file-system.js';
import type { PhoneState } from './state.js';

export interface Process {
  phone: PhoneState;
  root: boolean;
  out: (data: string | Buffer) => Promise<void>;
  err: (data: string | Buffer) => Promise<void>;
  /** Runs until the computer hangs up. */
  hang: () => Promise<number>;
}

type Program = (args: string[], process: Process) => Promise<number>;

const LOG = [
  '03-01 02:00:00.000  4242  4242 I WhatsApp: backup started',
  '03-01 02:00:09.000  4242  4242 I WhatsApp: backup finished ✓',
];

async function say(process: Process, ...lines: string[]): Promise<number> {
  await process.out(lines.map((line) => `${line}\n`).join(''));
  return 0;
}

/** A program that does something with each absolute path among its arguments. */
function onPaths(
  name: string,
  action: (node: Node, path: string, process: Process) => Promise<unknown>,
): [string, Program] {
  const program: Program = async (args, process) => {
    const access = name === 'stat' || args.includes('-ld') ? 'stat' : 'open';
    let status = 0;
    for (const path of args.filter((arg) => arg.startsWith('/'))) {
      const node = process.phone.files[access](path, process.root);
      if (typeof node === 'number') {
        await process.err(`${name}: ${path}: ${ERROR_TEXT[node]}\n`);
        status = 1;
      } else {
        await action(node, path, process);
      }
    }
    return status;
  };
  return [name, program];
}

const getprop: Program = (_args, process) => {
  const { model = 'Pixel 8', old } = process.phone.options;
  const properties = {
    'ro.build.version.release': old ? '5.1.1' : '14',
    'ro.build.version.sdk': old ? '22' : '34',
    'ro.product.brand': 'google',
    'ro.product.manufacturer': 'Google',
    'ro.product.model': model,
    'ro.serialno': 'SIM0001',
  };
  return say(process, ...Object.entries(properties).map(([key, value]) => `[${key}]: [${value}]`));
};

const pm: Program = (args, process) => {
  const { options, files } = process.phone;
  if (args[1] === 'users') {
    const users = [{ id: 0, name: 'Owner', flags: 0xc13 }, ...(options.users ?? [])];
    const lines = users.map(
      ({ id, name, flags }) => `\tUserInfo{${id}:${name}:${flags.toString(16)}} running`,
    );
    return say(process, 'Users:', ...lines);
  }
  const [, , , user, filter = ''] = args;
  const data = files.stat(`/data/user/${user}`, true);
  const names = typeof data === 'number' ? [] : [...(data.children?.keys() ?? [])];
  return say(
    process,
    ...names.filter((name) => name.includes(filter)).map((name) => `package:${name}`),
  );
};

const df: Program = (_args, process) =>
  process.phone.options.old
    ? say(process, 'Filesystem  Size  Used  Free  Blksize', '/data  12.5G  10.5G  2.0G  4096')
    : say(
        process,
        'Filesystem       1K-blocks     Used Available Use% Mounted on',
        '/dev/block/dm-46 115249236 48000000  67249236  42% /data',
      );

const logcat: Program = async (args, process) => {
  await say(process, ...LOG);
  return args.includes('-d') ? 0 : process.hang();
};

/** The few programs that the phone has, with the output of Android's own. None of them writes. */
export const PROGRAMS = new Map<string, Program>([
  ['getprop', getprop],
  ['pm', pm],
  ['df', df],
  ['logcat', logcat],
  ['echo', (args, process) => say(process, args.join(' '))],
  ['sleep', (_args, process) => process.hang()],
  ['id', (_args, process) => say(process, process.root ? 'uid=0(root)' : 'uid=2000(shell)')],
  ['dumpsys', (_args, process) => say(process, 'Current Battery Service state:', '  level: 81')],
  onPaths('ls', (node, path, process) => say(process, ...(node.children?.keys() ?? [path]))),
  onPaths('stat', ({ mode, size, mtime }, _path, process) =>
    say(process, `${mode.toString(16)} ${size} ${mtime}`),
  ),
  onPaths('cat', async (node, _path, process) => {
    for (const chunk of chunksOf(node)) await process.out(chunk);
  }),
  onPaths('sha256sum', (node, path, process) => {
    const hash = createHash('sha256');
    for (const chunk of chunksOf(node)) hash.update(chunk);
    return say(process, `${hash.digest('hex')}  ${path}`);
  }),
]);

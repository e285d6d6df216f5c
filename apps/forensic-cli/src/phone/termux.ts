import { exec } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { AdbDevice } from '@wakit/adb-device';
import { inform, print } from '@wakit/cli-kit';
import { errorMessage, formatCount, shellCommand, WakitError } from '@wakit/contracts';
import type { PhoneOptions } from './options.js';
import { adbServer } from './server.js';

const OWN_FOLDER = fileURLToPath(new URL('../..', import.meta.url));
const REMOTE_FOLDER = '/sdcard/Download/wakit';
const PACK_FLAGS = '--ignore-scripts --offline --no-update-notifier --loglevel=error';

const STEPS = `On the phone, install Termux from F-Droid, open it and run:

  termux-setup-storage
  pkg install nodejs-lts python build-essential
  mkdir -p ~/wakit && cd ~/wakit && npm init -y
  export GYP_DEFINES="android_ndk_path=''"
  npm install ${REMOTE_FOLDER}/*.tgz
  npx wakit-forensic acquire --from /storage/emulated/0
  npx wakit-forensic import backups --archive chats.wakit

Termux cannot read WhatsApp's key file: you need the 64-digit key.`;

/** The folders of a package and of every wakit package that it needs. */
function withOwnDependencies(folder: string, found = new Set<string>()): Set<string> {
  if (found.has(folder)) return found;
  found.add(folder);
  const manifest = join(folder, 'package.json');
  const { dependencies = {} } = JSON.parse(readFileSync(manifest, 'utf8')) as {
    dependencies?: object;
  };
  for (const name of Object.keys(dependencies).filter((each) => each.startsWith('@wakit/'))) {
    const places = createRequire(manifest).resolve.paths(name) ?? [];
    const installed = places.map((place) => join(place, name)).find((path) => existsSync(path));
    withOwnDependencies(realpathSync(installed ?? join(folder, 'node_modules', name)), found);
  }
  return found;
}

/** Needs a shell, as npm is a script on Windows. */
async function pack(folders: Iterable<string>, destination: string): Promise<void> {
  const paths =
    process.platform === 'win32'
      ? [...folders].map((folder) => `"${folder}"`).join(' ')
      : shellCommand([...folders]);
  try {
    await promisify(exec)(`npm pack ${PACK_FLAGS} ${paths}`, { cwd: destination });
  } catch (cause) {
    throw new WakitError('PACK_FAILED', `npm could not pack wakit. ${errorMessage(cause)}`, {
      remedy: 'Check that npm is on PATH.',
      cause,
    });
  }
}

async function refuseToReplace(device: AdbDevice): Promise<void> {
  if (!(await device.storage.stat(REMOTE_FOLDER))) return;
  throw new WakitError('OUTPUT_EXISTS', `${REMOTE_FOLDER} already exists on the phone.`, {
    kind: 'usage',
    remedy: 'Delete it there, or add --force to replace its files.',
  });
}

export async function deployToTermux(flags: PhoneOptions & { force?: boolean }): Promise<void> {
  const device = await (await adbServer(flags)).open(flags.serial);
  if (!flags.force) await refuseToReplace(device);
  const staging = mkdtempSync(join(tmpdir(), 'wakit-termux-'));
  try {
    inform('Packing wakit-forensic…');
    await pack(withOwnDependencies(realpathSync(OWN_FOLDER)), staging);
    const tarballs = readdirSync(staging);
    for (const name of tarballs) await device.push(join(staging, name), `${REMOTE_FOLDER}/${name}`);
    print(`Copied ${formatCount(tarballs.length, 'package')} to ${REMOTE_FOLDER}.\n\n${STEPS}`);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

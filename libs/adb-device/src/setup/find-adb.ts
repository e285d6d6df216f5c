import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, isAbsolute, join, resolve } from 'node:path';
import { DeviceError } from '../errors.js';

export const ADB_NAME = process.platform === 'win32' ? 'adb.exe' : 'adb';

export interface FindAdbOptions {
  /** The program, or its folder. Default: WAKIT_ADB. */
  adbPath?: string;
  /** Where `installPlatformTools` was told to put it. Searched last. */
  toolsFolder?: string;
  env?: NodeJS.ProcessEnv;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Looks for `adb` in the setting, on PATH, in the Android SDK and in our own folder, in turn. */
export function findAdb(options: FindAdbOptions = {}): string | undefined {
  const { env = process.env, adbPath = env.WAKIT_ADB, toolsFolder } = options;
  if (adbPath) {
    const named = [adbPath, join(adbPath, ADB_NAME)].find(isProgram);
    if (named) return resolve(named);
    throw new DeviceError('ADB_NOT_FOUND', `There is no adb program at ${adbPath}.`);
  }
  const home = env.HOME ?? homedir();
  const kits = [
    env.ANDROID_HOME,
    env.ANDROID_SDK_ROOT,
    join(home, 'Android', 'Sdk'),
    join(home, 'Library', 'Android', 'sdk'),
    env.LOCALAPPDATA && join(env.LOCALAPPDATA, 'Android', 'Sdk'),
    toolsFolder,
  ];
  // A relative entry would run whatever is named adb in a folder of evidence.
  const onPath = (env.PATH ?? env.Path ?? '').split(delimiter).filter((path) => isAbsolute(path));
  return [...onPath, ...kits.flatMap((kit) => (kit ? resolve(kit, 'platform-tools') : []))]
    .map((folder) => join(folder, ADB_NAME))
    .find(isProgram);
}

import { type AdbServer, connectAdb, installPlatformTools } from '@wakit/adb-device';
import { configFolder, inform, print, withProgress } from '@wakit/cli-kit';
import type { PhoneOptions } from './options.js';

export interface InstallFlags {
  url?: string;
  sha256?: string;
  force?: boolean;
}

export function adbServer({ adb }: PhoneOptions = {}): Promise<AdbServer> {
  return connectAdb({ adbPath: adb, toolsFolder: configFolder() });
}

export async function installAdb({ url, sha256, force }: InstallFlags = {}): Promise<void> {
  inform(
    "Android's platform-tools come under Google's terms: https://developer.android.com/studio/terms",
  );
  const installed = await withProgress('Downloading platform-tools', (onProgress) =>
    installPlatformTools(configFolder(), { url, sha256, overwrite: force, onProgress }),
  );
  print(`Installed ${installed.adbPath}`);
  print(`SHA-256 ${installed.sha256}  ${installed.url}`);
}

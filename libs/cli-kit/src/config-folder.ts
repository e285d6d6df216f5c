import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';

/** Where the operating system keeps an application's settings. The folder may not exist yet. */
export function configFolder(application = 'wakit'): string {
  const { WAKIT_CONFIG_DIR, LOCALAPPDATA, XDG_CONFIG_HOME } = process.env;
  if (WAKIT_CONFIG_DIR && application === 'wakit') return resolve(WAKIT_CONFIG_DIR);
  if (process.platform === 'win32') {
    return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), application);
  }
  if (process.platform === 'darwin') {
    return join(homedir(), 'Library', 'Application Support', application);
  }
  if (XDG_CONFIG_HOME && isAbsolute(XDG_CONFIG_HOME)) return join(XDG_CONFIG_HOME, application);
  return join(homedir(), '.config', application);
}

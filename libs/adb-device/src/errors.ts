import { WakitError } from '@wakit/contracts';

const REMEDIES = {
  ADB_NOT_FOUND:
    'Install Android platform-tools, run "wakit-forensic devices install-adb", or set WAKIT_ADB.',
  ADB_SERVER_FAILED: 'Run "adb start-server" to see why.',
  ADB_REFUSED: 'Reconnect the phone, or update adb, and try again.',
  ADB_PROTOCOL: 'Check that an ADB server is what listens on that port.',
  ADB_INSTALL_FAILED: 'Check the connection, or install Android platform-tools yourself.',
  DEVICE_NOT_FOUND:
    'Connect the phone with a data cable, unlock it, and turn on USB debugging in Developer options.',
  DEVICE_AMBIGUOUS: 'Choose one with --serial.',
  DEVICE_UNAUTHORIZED: 'Unlock the phone and accept its "Allow USB debugging?" prompt.',
  DEVICE_OFFLINE: 'Unplug the phone and plug it in again, or reconnect it over Wi-Fi.',
  DEVICE_NOT_READY: 'Start the phone normally and unlock it.',
  DEVICE_DISCONNECTED: 'Reconnect it and run the same command again. Finished files are kept.',
  DEVICE_TIMEOUT: 'Check that the phone is awake and connected, and try again.',
  DEVICE_CONNECT_FAILED: 'Check the address and code under Wireless debugging on the phone.',
  DEVICE_NOT_ROOTED: 'Grant Shell root access in the root manager, or leave out --root.',
  REMOTE_UNREADABLE: 'Unlock that profile, or copy the folder with a file manager inside it.',
  REMOTE_UNWRITABLE: 'Check the path and the free space on the phone.',
  REMOTE_CHANGED: 'Wait until WhatsApp has finished its backup, and try again.',
  REMOTE_TOO_LARGE: 'Ask for less at a time.',
} as const;

export type DeviceErrorCode = keyof typeof REMEDIES;

export class DeviceError extends WakitError<DeviceErrorCode> {
  override readonly name = 'DeviceError';

  constructor(
    code: DeviceErrorCode,
    message: string,
    options: { remedy?: string; cause?: unknown } = {},
  ) {
    super(code, message, { kind: 'device', remedy: REMEDIES[code], ...options });
  }
}

export function remedyFor(code: DeviceErrorCode): string {
  return REMEDIES[code];
}

/** One path cannot be read, while the phone itself is still there. */
export class UnreadableError extends DeviceError {
  constructor(
    readonly path: string,
    readonly reason: string,
    code: 'REMOTE_UNREADABLE' | 'REMOTE_CHANGED' = 'REMOTE_UNREADABLE',
  ) {
    super(code, `${path} is not readable: ${reason}.`);
  }
}

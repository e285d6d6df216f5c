import { DeviceError, type DeviceErrorCode, remedyFor } from './errors.js';

const RESTART = remedyFor('DEVICE_NOT_READY');
const WAIT = 'Wait a moment and try again.';

const REMEDY_BY_STATE = {
  device: undefined,
  unauthorized: remedyFor('DEVICE_UNAUTHORIZED'),
  offline: remedyFor('DEVICE_OFFLINE'),
  authorizing: WAIT,
  connecting: WAIT,
  'no permissions':
    'Install udev rules for Android, join the plugdev group, and plug the phone in again.',
  detached: 'Run "adb attach".',
  recovery: RESTART,
  rescue: RESTART,
  sideload: RESTART,
  bootloader: RESTART,
  host: 'This is another computer, not a phone.',
  unknown: remedyFor('DEVICE_OFFLINE'),
} as const;

/** `device` means ready. */
export type DeviceState = keyof typeof REMEDY_BY_STATE;

export interface ListedDevice {
  serial: string;
  state: DeviceState;
  /** What to do, for any state but `device`. */
  remedy?: string;
  model?: string;
  transportId?: number;
}

// A serial may hold spaces, so the state is what divides a line.
const KNOWN_LINE = new RegExp(`^(.+?)\\s+(${Object.keys(REMEDY_BY_STATE).join('|')})(?=[\\s;]|$)`);

const CODE_BY_STATE: Partial<Record<DeviceState, DeviceErrorCode>> = {
  unauthorized: 'DEVICE_UNAUTHORIZED',
  offline: 'DEVICE_OFFLINE',
};

/** Reads the server's long list of devices. */
export function parseDeviceList(text: string): ListedDevice[] {
  const lines = text.split(/\r?\n/).filter((line) => line.trim());
  return lines.map((line) => {
    const known = KNOWN_LINE.exec(line);
    const state = (known?.[2] ?? 'unknown') as DeviceState;
    return {
      serial: known?.[1] ?? line.replace(/\s.*/s, ''),
      state,
      remedy: REMEDY_BY_STATE[state],
      model: / model:(\S+)/.exec(line)?.[1]?.replaceAll('_', ' '),
      transportId: Number(/ transport_id:(\d+)\s*$/.exec(line)?.[1]) || undefined,
    };
  });
}

/** The device with this serial, or the only one. It never guesses between phones. */
export function chooseDevice(devices: readonly ListedDevice[], serial?: string): ListedDevice {
  const candidates = devices.filter((device) => serial === undefined || device.serial === serial);
  const [chosen] = candidates;
  const all = devices.map((device) => `${device.serial} (${device.state})`).join(', ');
  if (!chosen) {
    const others = all ? ` Connected: ${all}.` : '';
    const subject = serial === undefined ? 'No phone' : `No phone with serial ${serial}`;
    throw new DeviceError('DEVICE_NOT_FOUND', `${subject} is connected.${others}`);
  }
  if (candidates.length > 1) {
    throw new DeviceError('DEVICE_AMBIGUOUS', `Several phones are connected: ${all}.`);
  }
  if (chosen.state === 'device') return chosen;
  throw new DeviceError(
    CODE_BY_STATE[chosen.state] ?? 'DEVICE_NOT_READY',
    `The phone ${chosen.serial} is not ready: ${chosen.state}.`,
    { remedy: chosen.remedy },
  );
}

import type { AdbDevice, DeviceDetails } from '@wakit/adb-device';
import { inform, print, printJson, printTable } from '@wakit/cli-kit';
import { formatBytes } from '@wakit/contracts';
import type { PhoneOptions } from './options.js';
import { adbServer } from './server.js';

type DescribeFlags = PhoneOptions & { json?: boolean };

/** A phone's details as JSON and the custody log have them. */
export function deviceRecord(
  serial: string,
  details: DeviceDetails,
): Record<string, string | number> {
  const record: Record<string, string | number> = { serial };
  for (const [name, value] of Object.entries(details) as [string, string | number | undefined][]) {
    if (value !== undefined) record[name.replace(/[A-Z]/g, '_$&').toLowerCase()] = value;
  }
  return record;
}

export async function listDevices(flags: DescribeFlags): Promise<void> {
  const devices = await (await adbServer(flags)).devices();
  if (flags.json) {
    return printJson(
      devices.map(({ serial, state, model = null, remedy = null }) => ({
        serial,
        state,
        model,
        remedy,
      })),
    );
  }
  if (devices.length === 0) {
    return inform('No phone is connected. Plug it in, unlock it, and turn on USB debugging.');
  }
  printTable(
    ['Serial', 'State', 'Model', 'What to do'],
    devices.map(({ serial, state, model = '', remedy = '' }) => [
      serial,
      state === 'device' ? 'ready' : state,
      model,
      remedy,
    ]),
  );
}

async function usersWithApps(
  device: AdbDevice,
): Promise<{ id: number; name: string; kind: string; packages: string[] | null }[]> {
  const users = await device.users();
  return Promise.all(
    users.map(async (user) => ({
      ...user,
      packages: await device.packages(user.id, 'com.whatsapp'),
    })),
  );
}

function capacity(total?: number, free?: number): string | undefined {
  if (total === undefined) return undefined;
  return formatBytes(total) + (free === undefined ? '' : `, ${formatBytes(free)} free`);
}

export async function showDevice(flags: DescribeFlags): Promise<void> {
  const device = await (await adbServer(flags)).open(flags.serial);
  const [details, users] = await Promise.all([device.details(), usersWithApps(device)]);
  if (flags.json) return printJson({ ...deviceRecord(device.serial, details), users });

  const { androidVersion, sdk, batteryPercent } = details;
  const lines = {
    Serial: device.serial,
    Model: details.model,
    Brand: details.brand,
    Android: androidVersion && `${androidVersion} (SDK ${sdk ?? 'unknown'})`,
    Battery: batteryPercent === undefined ? undefined : `${batteryPercent}%`,
    Memory: capacity(details.memoryBytes, details.memoryFreeBytes),
    Storage: capacity(details.storageBytes, details.storageFreeBytes),
  };
  for (const [label, value] of Object.entries(lines))
    print(`${label.padEnd(9)}${value ?? 'unknown'}`);
  print('');
  printTable(
    ['User', 'Name', 'Kind', 'WhatsApp'],
    users.map(({ id, name, kind, packages }) => [
      id,
      name,
      kind,
      packages ? packages.join(', ') || 'not installed' : 'not readable',
    ]),
  );
}

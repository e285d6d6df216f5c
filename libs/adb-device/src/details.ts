import type { RunShell } from './sources/shell-tools.js';

export interface AndroidUser {
  id: number;
  name: string;
  /** `dual`: where Samsung, Xiaomi and others keep a second copy of an app. */
  kind: 'owner' | 'work' | 'dual' | 'secondary';
}

/** Whatever the phone does not tell is left out. */
export interface DeviceDetails {
  /** The hardware's own, which differs from ADB's name for a phone on Wi-Fi. */
  hardwareSerial?: string;
  model?: string;
  brand?: string;
  manufacturer?: string;
  androidVersion?: string;
  sdk?: number;
  buildFingerprint?: string;
  batteryPercent?: number;
  memoryBytes?: number;
  memoryFreeBytes?: number;
  storageBytes?: number;
  storageFreeBytes?: number;
}

const MANAGED_PROFILE_FLAG = 0x20;
const DUAL_APP_USERS = new Set([95, 999]);
const UNITS: Readonly<Record<string, number>> = { K: 2 ** 10, M: 2 ** 20, G: 2 ** 30, T: 2 ** 40 };

function kindOfUser(id: number, flags: number): AndroidUser['kind'] {
  if (id === 0) return 'owner';
  if (DUAL_APP_USERS.has(id)) return 'dual';
  return flags & MANAGED_PROFILE_FLAG ? 'work' : 'secondary';
}

/** Reads `pm list users`. The owner is always there, even where the list is denied. */
export function parseUsers(text: string): AndroidUser[] {
  const lines = text.matchAll(/^\s*UserInfo\{(\d+):(.*):([0-9a-f]+)\}/gim);
  const users = [...lines].map(([, id, name = '', flags = '0']) => ({
    id: Number(id),
    name,
    kind: kindOfUser(Number(id), parseInt(flags, 16)),
  }));
  if (!users.some((user) => user.id === 0)) users.unshift({ id: 0, name: 'Owner', kind: 'owner' });
  return users;
}

/** Reads `df`: in blocks of 1 KiB from Android 6, and like `12.5G` before. */
export function parseStorage(text: string): DeviceDetails {
  const [, size, free] = /\s([\d.]+[KMGT]?)\s+[\d.]+[KMGT]?\s+([\d.]+[KMGT]?)\s/.exec(text) ?? [];
  const bytes = (amount: string): number =>
    Math.round(parseFloat(amount) * (UNITS[amount.slice(-1)] ?? 1024));
  return size && free ? { storageBytes: bytes(size), storageFreeBytes: bytes(free) } : {};
}

function numberAfter(label: string, text: string, unit = 1): number | undefined {
  const digits = new RegExp(`^\\s*${label}:\\s*(\\d+)`, 'm').exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits) * unit;
}

export async function readDetails(run: RunShell): Promise<DeviceDetails> {
  const output = async (...args: string[]): Promise<string> => (await run(args)).stdout;
  const [properties, battery, memory, storage] = await Promise.all([
    output('getprop'),
    output('dumpsys', 'battery'),
    output('cat', '/proc/meminfo'),
    output('df', '/data'),
  ]);
  const pairs = [...properties.matchAll(/^\[([^\]]+)\]: \[(.+)\]/gm)];
  const property = new Map(pairs.map(([, name, value]) => [name, value]));
  return {
    hardwareSerial: property.get('ro.serialno'),
    model: property.get('ro.product.model'),
    brand: property.get('ro.product.brand'),
    manufacturer: property.get('ro.product.manufacturer'),
    androidVersion: property.get('ro.build.version.release'),
    sdk: Number(property.get('ro.build.version.sdk')) || undefined,
    buildFingerprint: property.get('ro.build.fingerprint'),
    batteryPercent: numberAfter('level', battery),
    memoryBytes: numberAfter('MemTotal', memory, 1024),
    memoryFreeBytes: numberAfter('MemAvailable', memory, 1024),
    ...parseStorage(storage),
  };
}

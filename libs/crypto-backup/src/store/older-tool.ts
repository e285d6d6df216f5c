// The keys.json of WhatsAppForensicTool: {device: {package: key}}, as JSON or encrypted.
import { pbkdf2Sync } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { errorMessage } from '@wakit/contracts';
import { BackupError } from '../errors.js';
import { parseKey } from '../keys/parse-key.js';
import { isObject, type NewKey } from './saved-keys.js';
import { openGcm, unreadable } from './store-file.js';

const SALT = 'WhatsAppForensicTool_Storage_Salt';
const ITERATIONS = 100_000;

export function keysOfOlderTool(path: string, devices: Record<string, unknown>): NewKey[] {
  return Object.entries(devices).flatMap(([device, packages]) => {
    if (!isObject(packages)) throw unreadable(path, 'it does not list keys by device and package');
    return Object.entries(packages).map(([name, key]) => {
      try {
        if (typeof key !== 'string') throw new Error('It is not text.');
        return { key: parseKey(key), device, package: name };
      } catch (error) {
        throw unreadable(
          path,
          `the key of ${device} (${name}) is not valid. ${errorMessage(error)}`,
        );
      }
    });
  });
}

function localMacAddresses(): string[] {
  const addresses = Object.values(networkInterfaces()).flatMap((links) => links ?? []);
  const found = addresses.map(({ mac }) => mac);
  try {
    // Node lists only the interfaces that are up, and the older tool may have used any.
    for (const entry of readdirSync('/sys/class/net', { withFileTypes: true })) {
      if (entry.isFile()) continue;
      found.push(readFileSync(`/sys/class/net/${entry.name}/address`, 'utf8').trim());
    }
  } catch {
    // Only Linux has that folder.
  }
  return [...new Set(found)].filter((mac) => /^(\w\w:){5}\w\w$/.test(mac) && /[^0:]/.test(mac));
}

/** The address as Python's `uuid.getnode()` prints it: one decimal number. */
function nodeId(mac: string): string {
  const digits = mac.trim().replace(/[:.-]/g, '');
  if (/^[0-9a-f]{12}$/i.test(digits)) return String(parseInt(digits, 16));
  if (/^\d{1,15}$/.test(digits)) return digits;
  throw new BackupError(
    'OPTION_INVALID',
    `"${mac}" is not a MAC address.`,
    'Write it as 02:42:ac:11:00:02.',
  );
}

/** Opens `nonce (12) | tag (16) | ciphertext`, whose key comes from its machine's MAC address. */
export function decryptOlderTool(bytes: Buffer, mac?: string): Buffer | undefined {
  const parts = {
    nonce: bytes.subarray(0, 12),
    tag: bytes.subarray(12, 28),
    ciphertext: bytes.subarray(28),
  };
  const ids = (mac === undefined ? localMacAddresses() : [mac]).map(nodeId);
  // Twelve decimal digits can be an address or a number.
  if (mac !== undefined && /^\d{12}$/.test(mac)) ids.push(mac);
  for (const id of ids) {
    // SHA-1 is the default of PyCryptodome's PBKDF2.
    const plaintext = openGcm(pbkdf2Sync(id, SALT, ITERATIONS, 32, 'sha1'), parts);
    if (plaintext) return plaintext;
  }
  return undefined;
}

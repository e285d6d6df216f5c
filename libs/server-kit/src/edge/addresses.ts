import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** One address or a CIDR range. IPv4 is held as mapped IPv6, so that both spellings agree. */
export interface AddressRange {
  /** Its canonical spelling. */
  text: string;
  /** How many low bits are free. */
  hostBits: bigint;
  /** The bits above those. */
  network: bigint;
}

const IPV4_MAPPED = 0xffffn;

function parse(text: string): Address | undefined {
  // Node's check comes first, since ipaddr.js also takes octal and short forms such as 010.1.
  return isIP(text) ? ipaddr.parse(text.replace(/%.*/, '')) : undefined;
}

function toNumber(address: Address): bigint {
  const start = address.kind() === 'ipv4' ? IPV4_MAPPED : 0n;
  return address.toByteArray().reduce((value, byte) => (value << 8n) | BigInt(byte), start);
}

function spell(value: bigint, hostBits: bigint): string {
  const isV4 = value >> 32n === IPV4_MAPPED && hostBits <= 32n;
  const bytes = Buffer.from(value.toString(16).padStart(32, '0'), 'hex').subarray(isV4 ? 12 : 0);
  const address = ipaddr.fromByteArray([...bytes]).toString();
  return hostBits === 0n ? address : `${address}/${(isV4 ? 32n : 128n) - hostBits}`;
}

export function parseRange(text: string): AddressRange | undefined {
  const [, start = '', length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const address = parse(start);
  if (!address) return undefined;
  const width = address.kind() === 'ipv4' ? 32 : 128;
  const hostBits = BigInt(width - Number(length ?? width));
  if (hostBits < 0n) return undefined;
  const network = toNumber(address) >> hostBits;
  return { text: spell(network << hostBits, hostBits), hostBits, network };
}

export function addressNumber(ip: string): bigint | undefined {
  const address = parse(ip);
  return address && toNumber(address);
}

export function inRanges(ip: string, ranges: readonly AddressRange[]): boolean {
  const value = addressNumber(ip);
  return value !== undefined && ranges.some((range) => value >> range.hostBits === range.network);
}

/** One spelling for each address: mapped IPv4 as IPv4, IPv6 in its shortest form. */
export function normalizeIp(text: string): string | undefined {
  const family = isIP(text);
  if (family === 0) return undefined;
  return family === 4 ? text : parseRange(text)?.text;
}

/** Whether only this machine can reach an address or host name. */
export function isLoopback(host: string): boolean {
  const ip = normalizeIp(host);
  return ip ? ip === '::1' || ip.startsWith('127.') : host.toLowerCase() === 'localhost';
}

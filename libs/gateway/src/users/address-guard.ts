import { isIP } from 'node:net';
import type { AddressCheck, Hook } from '@wakit/webhook-hooks';
import ipaddr from 'ipaddr.js';

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR('2000::/3');

/** Prefixes after which the last 32 bits are an IPv4 address: mapped, and NAT64. */
const IPV4_CARRIERS = ['::ffff:0:0/96', '64:ff9b::/96'].map((cidr) => ipaddr.IPv6.parseCIDR(cidr));

/** Whether an IP address is an ordinary one on the Internet: not private, local or reserved. */
export function isPublicAddress(text: string): boolean {
  // ipaddr.js reads the obsolete ::a.b.c.d as a mapped address, which no system does.
  if (!isIP(text) || text.includes('%') || /^::\d+\./.test(text)) return false;
  const address = ipaddr.parse(text);
  if (address instanceof ipaddr.IPv4) return address.range() === 'unicast';
  if (IPV4_CARRIERS.some((carrier) => address.match(carrier))) {
    return isPublicAddress(address.toByteArray().slice(12).join('.'));
  }
  return address.match(GLOBAL_IPV6) && address.range() === 'unicast';
}

/** Keeps users' hooks on the Internet. The owner's role counts as it is at each connection. */
export function addressPolicy(
  isAdmin: (name: string) => boolean,
): (hook: Hook) => AddressCheck | undefined {
  return ({ owner, allow_private_addresses: isAllowed }) => {
    if (owner === null || isAllowed) return undefined;
    return (address) => isPublicAddress(address) || isAdmin(owner);
  };
}

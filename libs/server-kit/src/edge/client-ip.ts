import type { IncomingHttpHeaders } from 'node:http';
import { inRanges, normalizeIp, parseRange } from './addresses.js';

export type FindClientIp = (peer: string | undefined, headers: IncomingHttpHeaders) => string;

/** Some proxies add the client's port. */
function hopAddress(hop: string): string | undefined {
  const text = hop.trim();
  return normalizeIp(text) ?? normalizeIp(text.replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1'));
}

function hops(headers: IncomingHttpHeaders): string[] {
  return String(headers['x-forwarded-for'] ?? headers['x-real-ip'] ?? '').split(',');
}

/**
 * `true` believes the first forwarded address, which is safe only if the proxy replaces the header.
 * A list believes each hop only as far as the listed proxies vouch for it.
 */
export function clientIpFinder(trustProxy: boolean | readonly string[]): FindClientIp {
  const own = (peer = ''): string => normalizeIp(peer) ?? peer;
  if (trustProxy === false) return own;
  if (trustProxy === true) {
    return (peer, headers) =>
      hopAddress(hops(headers)[0] ?? '') ?? hopAddress(String(headers['x-real-ip'])) ?? own(peer);
  }
  const proxies = trustProxy.flatMap((proxy) => parseRange(proxy) ?? []);
  return (peer, headers) => {
    let client = own(peer);
    for (const hop of hops(headers).reverse()) {
      const address = hopAddress(hop);
      if (!address || !inRanges(client, proxies)) break;
      client = address;
    }
    return client;
  };
}

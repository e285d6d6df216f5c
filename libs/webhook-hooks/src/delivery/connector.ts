import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { WakitError } from '@wakit/contracts';
import { buildConnector } from 'undici';

/** Whether a hook may connect to an IP address. */
export type AddressCheck = (address: string) => boolean;

function refusal(address: string): WakitError {
  return new WakitError('ADDRESS_REFUSED', `This hook may not connect to ${address}.`);
}

/** Checks the very addresses that the socket then uses, so a name cannot change in between. */
function checkedLookup(allows: AddressCheck): LookupFunction {
  return (hostname, options, done) =>
    lookup(hostname, options, (error, found, family) => {
      if (error) return done(error, '');
      const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
      const refused = addresses.find((address) => !allows(address));
      done(refused ? refusal(refused) : null, found, family);
    });
}

export function createConnector(timeout: number, allows?: AddressCheck): buildConnector.connector {
  if (!allows) return buildConnector({ timeout });
  const connect = buildConnector({ timeout, lookup: checkedLookup(allows) });
  return (options, done) => {
    // A literal address is never looked up.
    const host = options.hostname.replace(/^\[|\]$/g, '');
    if (isIP(host) && !allows(host)) queueMicrotask(() => done(refusal(host), null));
    else connect(options, done);
  };
}

import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import type { Credentials } from './authenticator.js';

/** Clients send text outside ASCII as UTF-8 or as Latin-1. */
function decode(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

const fromHeader = (value: string): string => decode(Buffer.from(value, 'latin1'));

/** Finds `x-api-key`, Bearer and Basic credentials and, if `url` is given, its `?token=`. */
export function readCredentials(headers: IncomingHttpHeaders, url = ''): Credentials {
  const credentials: Credentials = { tokens: [] };
  const apiKey = headers['x-api-key'];
  if (typeof apiKey === 'string' && apiKey) credentials.tokens.push(fromHeader(apiKey));

  const [, scheme = '', value = ''] = /^(\w+) +(\S.*)$/.exec(headers.authorization ?? '') ?? [];
  if (scheme.toLowerCase() === 'bearer') credentials.tokens.push(fromHeader(value));
  if (scheme.toLowerCase() === 'basic') {
    const pair = decode(Buffer.from(value, 'base64'));
    const colon = pair.indexOf(':');
    if (colon >= 0) {
      credentials.basic = { username: pair.slice(0, colon), password: pair.slice(colon + 1) };
    }
  }

  const queryStart = url.indexOf('?');
  const token = queryStart >= 0 && new URLSearchParams(url.slice(queryStart)).get('token');
  if (token) credentials.tokens.push(token);
  return credentials;
}

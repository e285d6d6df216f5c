import { z } from 'zod';
import { LinkError } from '../errors.js';

/** Another server to use in WhatsApp's place, such as a simulator. */
export interface Endpoint {
  socketUrl: string;
  /** The root of its Noise certificates, in hex. It applies to the whole process. */
  rootKey: string;
  /** The only hosts (`host` or `host:port`) that media may come from or go to. */
  mediaHosts: string[];
  /** A PEM certificate to trust for them. */
  ca?: string;
}

const VARIABLE = 'WAKIT_WHATSAPP_ENDPOINT';
const DEFAULT_MEDIA_HOST = 'mmg.whatsapp.net';

const stored = z.object({
  socket_url: z.string().regex(/^wss?:\/\//),
  root_key: z.string().regex(/^[0-9a-f]{64}$/i),
  media_hosts: z.array(z.string()).min(1),
  ca: z.string().optional(),
});

/** Undefined means WhatsApp itself. A value that makes no sense throws, and never means that. */
export function endpointFromEnvironment(env: NodeJS.ProcessEnv): Endpoint | undefined {
  const value = env[VARIABLE]?.trim();
  if (!value) return undefined;
  const remedy = `Unset ${VARIABLE} to connect to WhatsApp.`;
  if (value.toLowerCase() === 'off') {
    throw new LinkError('INVALID_OPTION', `Connections are turned off by ${VARIABLE}.`, { remedy });
  }
  try {
    const { socket_url, root_key, media_hosts, ca } = stored.parse(JSON.parse(value));
    return { socketUrl: socket_url, rootKey: root_key, mediaHosts: media_hosts, ca };
  } catch (cause) {
    const message = `${VARIABLE} is neither "off" nor JSON with socket_url, root_key and media_hosts.`;
    throw new LinkError('INVALID_OPTION', message, { remedy, cause });
  }
}

export function isMediaHost(host: string, endpoint: Endpoint | undefined): boolean {
  return endpoint
    ? endpoint.mediaHosts.includes(host)
    : /^([a-z0-9-]+\.)+whatsapp\.net$/.test(host);
}

/** Where to fetch a file. Its sender chose both fields, so neither is trusted. */
export function mediaUrl(
  { url = '', directPath }: { url?: string; directPath?: string },
  endpoint: Endpoint | undefined,
): URL {
  const isAllowed = (address: URL | null): address is URL =>
    address?.protocol === 'https:' && isMediaHost(address.host, endpoint);
  const named = URL.parse(url);
  const base = isAllowed(named) ? named.host : (endpoint?.mediaHosts[0] ?? DEFAULT_MEDIA_HOST);
  const address = directPath ? URL.parse(directPath, `https://${base}`) : named;
  if (isAllowed(address)) return address;
  throw new LinkError('MEDIA_HOST_REFUSED', "The file is not on one of WhatsApp's media hosts.");
}

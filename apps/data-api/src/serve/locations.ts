import { fileURLToPath } from 'node:url';
import { badSetting } from '../config/load.js';

const SCHEMES = {
  postgres: ['postgres', 'postgresql'],
  redis: ['redis', 'rediss'],
  nats: ['nats', 'tls'],
};

type Service = keyof typeof SCHEMES;

export type Location = { kind: 'sqlite'; path: string } | { kind: Service; url: string };

const SQLITE_SCHEME = /^(sqlite3?|file):(\/\/)?/i;
/** Two letters at least, since one is a drive on Windows. */
const URL_SCHEME = /^([a-z][a-z\d+.-]+):\/\//i;

/** Reads a setting that is a SQLite file, or the URL of one of `services`. */
export function locate(value: string, field: string, services: readonly Service[]): Location {
  if (/^file:\/\/\//i.test(value)) return { kind: 'sqlite', path: fileURLToPath(value) };
  const path = value.replace(SQLITE_SCHEME, '');
  const scheme = URL_SCHEME.exec(path)?.[1]?.toLowerCase();
  if (!scheme) return { kind: 'sqlite', path };
  const kind = services.find((service) => SCHEMES[service].includes(scheme));
  if (kind) return { kind, url: value };
  const urls = services.map((service) => `${service}://`).join(' or ');
  throw badSetting(field, `${scheme} is not supported.`, `Give a SQLite file or a ${urls} URL.`);
}

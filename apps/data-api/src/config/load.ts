import { loadConfig, ServerError } from '@wakit/server-kit';
import { type Config, configSchema } from './schema.js';

export interface ServeFlags {
  db?: string;
  archive?: string;
  writable?: boolean;
  mqtt?: string;
  events?: string;
  config?: string;
  host?: string;
  port?: number;
  insecure?: boolean;
  logLevel?: string;
}

export function loadApiConfig(flags: ServeFlags): Promise<Config> {
  const isMqttPort = /^\d+$/.test(flags.mqtt ?? '');
  return loadConfig(configSchema, {
    file: flags.config ?? (process.env.WAKIT_API_CONFIG || undefined),
    envPrefix: 'WAKIT_API',
    envAliases: { WAKIT_API_HOST: 'server.host', WAKIT_API_PORT: 'server.port' },
    flags: {
      db: flags.db,
      archive: flags.archive,
      writable: flags.writable,
      ...(isMqttPort ? { 'mqtt.port': Number(flags.mqtt) } : { 'mqtt.url': flags.mqtt }),
      'events.url': flags.events,
      log_level: flags.logLevel,
      'server.host': flags.host,
      'server.port': flags.port,
      'server.insecure': flags.insecure,
    },
  });
}

/** For a setting that has the right form, but does not fit the database or the other settings. */
export function badSetting(field: string, problem: string, remedy: string): ServerError {
  return new ServerError('CONFIG_INVALID', `${field}: ${problem}`, { remedy });
}

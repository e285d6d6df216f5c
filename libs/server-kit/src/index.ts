export { type Access, setAccess } from './auth/access.js';
export {
  type Authenticator,
  type Credentials,
  firstOf,
  hasRole,
  type LoginAttempt,
  type Principal,
  secretsEqual,
} from './auth/authenticator.js';
export { assertSafeToListen } from './auth/browser-guard.js';
export { createAuthenticator } from './auth/configured.js';
export { readCredentials } from './auth/credentials.js';
export { type AuthSettings, authSettingsSchema } from './auth/settings.js';
export { type ConfigSources, loadConfig } from './config/load-config.js';
export {
  type LogLevel,
  logLevelSchema,
  type ServerSettings,
  serverSettingsSchema,
  switchable,
} from './config/settings.js';
export { isLoopback } from './edge/addresses.js';
export { Blacklist, type BlacklistStats, type Block } from './edge/blacklist.js';
export {
  RateLimiter,
  type RateLimiterOptions,
  type RateLimitInfo,
  type RateLimitStats,
} from './edge/rate-limiter.js';
export { HttpError, ServerError, type ServerErrorCode } from './errors.js';
export type { Listener } from './listen/listener.js';
export type { ListenerManager } from './listen/manager.js';
export { createLogger, type LoggerOptions } from './observe/logger.js';
export type { ProbeOptions } from './observe/probes.js';
export type { ErrorContext, ErrorReporter } from './observe/reporter.js';
export { createServer, type Server, type ServerOptions } from './server.js';
export { readCertificate } from './tls/source.js';
export type { Logger } from 'pino';

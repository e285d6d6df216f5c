export {
  type CachePolicy,
  extensionCache,
  noCache,
  revalidate,
  simpleCache,
} from './cache-policies.js';
export { StaticWebError, type StaticWebErrorCode } from './errors.js';
export {
  defaultExtensionFallback,
  extensionFallback,
  type FallbackStrategy,
  htmlExtensionFallback,
  htmlFallback,
} from './fallbacks.js';
export type { StaticRequest, StaticResponse } from './http/response.js';
export { type MIMEResolver, mimeResolver, mimeTypeOf } from './mime.js';
export type { MountOptions } from './mount.js';
export { chainProviders } from './providers/chain.js';
export { localProvider } from './providers/local.js';
export { memoryProvider } from './providers/memory.js';
export type { Provider, ProviderOptions, StaticFile } from './providers/provider.js';
export { zipProvider } from './providers/zip.js';
export { sendBytes, sendFile, type SendFileOptions, type SendOptions } from './send-file.js';
export { StaticWeb, type StaticWebOptions } from './service.js';

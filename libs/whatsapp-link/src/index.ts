export type * from './account.js';
export {
  type BaileysAccount,
  type BaileysAccountOptions,
  createBaileysAccount,
} from './baileys/account.js';
export type { Endpoint } from './baileys/endpoint.js';
export {
  type CloudAccount,
  type CloudAccountOptions,
  createCloudAccount,
} from './cloud/account.js';
export { LinkError, type LinkErrorCode } from './errors.js';
export { newMessageId } from './ids.js';
export { checkOutbound } from './outbound.js';
export { toRecipientJid } from './phone-number.js';
export { qrToPng, qrToTerminal } from './qr.js';
export type { Backoff } from './retry.js';
export { toSourceRecords } from './source-records.js';
export { type AccountStore, createMemoryStore, type StoreEntry } from './store.js';

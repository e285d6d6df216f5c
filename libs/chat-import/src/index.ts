export { commonCountry } from './contacts/country.js';
export { ImportError, type ImportErrorCode } from './errors.js';
export { findInIphoneBackup } from './ios/backup.js';
export { type FileKind, identifyFile, openSource } from './open-source.js';
export { checkSourceOptions, type DateOrder, type OpenSourceOptions } from './options.js';
export type { Attachments, OpenedSource } from './reader.js';

export { ImportError, type ImportErrorCode } from './errors.js';
export { isDatabase, openSource } from './open-source.js';
export type { OpenSourceOptions } from './opened-file.js';

export { CustodyError, type CustodyErrorCode } from './errors.js';
export { measureFile } from './files.js';
export type { LockOptions } from './lock.js';
export { appendCustody, type CustodyLog, openCustodyLog } from './log.js';
export { findLoggedFolder } from './place.js';
export { renderCustodyReport } from './report.js';
export { formatSums } from './sums.js';
export type * from './types.js';
export { verifyCustody, type VerifyOptions } from './verify.js';

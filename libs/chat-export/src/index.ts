export { exportChats, exportText } from './export-chats.js';
export { EXPORT_FORMATS, EXPORT_RECORDS, ExportError } from './options.js';
export type {
  ExportErrorCode,
  ExportFormat,
  ExportOptions,
  ExportRecords,
  ExportResult,
  TextExportOptions,
} from './options.js';

export {
  extractAndroidBackup,
  type ExtractedFile,
  type ExtractOptions,
  isAndroidBackup,
} from './android-backup.js';
export type { AndroidUser, DeviceDetails } from './details.js';
export type { AdbDevice, LogcatOptions, PortForward } from './device.js';
export type { DeviceState, ListedDevice } from './device-list.js';
export { DeviceError, type DeviceErrorCode } from './errors.js';
export { type AdbOptions, type AdbServer, connectAdb } from './server.js';
export { findAdb, type FindAdbOptions } from './setup/find-adb.js';
export {
  type InstalledTools,
  type InstallOptions,
  installPlatformTools,
} from './setup/platform-tools.js';
export type { FileSource, RemoteEntry, Unreadable } from './sources/file-source.js';
export type { PulledFile, PullOptions, PullResult } from './transfer.js';
export {
  type AcquiredFile,
  acquireFiles,
  type Acquisition,
  deviceFolder,
} from './whatsapp/acquire.js';
export { findWhatsAppFilesIn } from './whatsapp/in-folder.js';
export type {
  Inventory,
  InventoryOptions,
  WhatsAppFile,
  WhatsAppPackage,
} from './whatsapp/layout.js';
export { findWhatsAppFiles, type PhoneInventoryOptions } from './whatsapp/on-phone.js';
export type { ShellOptions, ShellResult } from './wire/shell.js';

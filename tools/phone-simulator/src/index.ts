export { ADB_ISOLATION, startAdbServer, type TestAdbServer } from './adb-server.js';
export { ECHO_PORT } from './daemon.js';
export { type Phone, startPhone, WHATSAPP_FOLDER } from './phone.js';
export type { PhoneOptions } from './state.js';

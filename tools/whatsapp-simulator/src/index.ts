export { type CloudSimulator, startCloudSimulator } from './cloud.js';
export { edit, reaction, revoke, sealedEdit } from './content.js';
export type { Group, Person } from './directory.js';
export type { MediaServer } from './media-server.js';
export type { SentMessage } from './outbox.js';
export type { Phone, ReceiveOptions } from './phone.js';
export { startWhatsAppSimulator, type WhatsAppSimulator } from './simulator.js';

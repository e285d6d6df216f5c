export type { AccountSettings } from './accounts/settings.js';
export { type GatewayConfig, gatewayConfigSchema, loadGatewayConfig } from './config.js';
export { createGateway, type Gateway, type GatewayOptions } from './gateway.js';
export { type MoveReport, moveToPostgres } from './storage/move.js';

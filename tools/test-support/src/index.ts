export * from './brokers.js';
export * from './browser.js';
export * from './commands.js';
export * from './folders.js';
export * from './postgres.js';
export * from './programs.js';
export * from './receiver.js';
export * from './zips.js';

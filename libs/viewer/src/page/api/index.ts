export * from './connection.js';
export * from './listings.js';
export * from './messages.js';

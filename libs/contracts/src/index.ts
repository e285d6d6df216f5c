export type * from './archived.js';
export * from './errors.js';
export * from './jid.js';
export * from './message.js';
export * from './portable.js';
export type * from './source.js';
export * from './system-words.js';
export * from './text.js';
export * from './time.js';

export * from './arguments.js';
export * from './output.js';
export * from './program.js';
export * from './progress.js';

export * from './arguments.js';
export * from './output.js';
export * from './program.js';
export * from './progress.js';
export * from './config-folder.js';
export * from './scratch.js';

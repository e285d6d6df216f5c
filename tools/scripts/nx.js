import { nx } from './workspace.js';

nx(...process.argv.slice(2));

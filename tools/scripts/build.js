import { writeFileSync } from 'node:fs';
import { BUILD_STAMP, nx } from './workspace.js';

nx('run-many', '-t', 'build', '--output-style=static-failures-only');
writeFileSync(BUILD_STAMP, '');

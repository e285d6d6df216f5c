#!/usr/bin/env node
import { createRequire } from 'node:module';

// build.js says why this is CommonJS.
const { main } = createRequire(import.meta.url)('../dist/start.cjs');
await main(new URL('../package.json', import.meta.url));

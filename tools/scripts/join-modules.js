// Usage, in a library's folder after tsc: node join-modules.js ENTRY...
// Node spends a millisecond or more on each module that it loads. This joins a library's own
// modules, for those whose loading is a noticeable part of a short command.
import { build } from 'esbuild';

await build({
  entryPoints: process.argv.slice(2),
  outdir: 'dist',
  bundle: true,
  splitting: true,
  chunkNames: 'shared',
  packages: 'external',
  format: 'esm',
  platform: 'node',
  logLevel: 'warning',
});

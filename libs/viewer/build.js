// Bundles the page into dist/page, with compressed copies for static-web to serve.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const here = (path) => new URL(path, import.meta.url);
const preactLicence = readFileSync(new URL('LICENSE', import.meta.resolve('preact/package.json')));

await build({
  absWorkingDir: import.meta.dirname,
  entryPoints: [
    { in: 'src/page/main.tsx', out: 'viewer' },
    { in: 'src/page/styles/index.css', out: 'viewer' },
  ],
  outdir: 'dist/page',
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  footer: { js: `/*! Includes Preact.\n${preactLicence}*/` },
  logLevel: 'warning',
});

for (const name of ['viewer.js', 'viewer.css']) {
  writeFileSync(here(`dist/page/${name}.gz`), gzipSync(readFileSync(here(`dist/page/${name}`))));
}
for (const name of ['index.html', 'icon.svg']) {
  copyFileSync(here(`src/page/${name}`), here(`dist/page/${name}`));
}
copyFileSync(here('src/page/styles/base.css'), here('dist/base.css'));

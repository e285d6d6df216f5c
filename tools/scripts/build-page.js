import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const preactLicence = readFileSync(new URL('LICENSE', import.meta.resolve('preact/package.json')));

/** Bundles a package's src/page into dist/page, with compressed copies for static-web to serve. */
export async function buildPage(folder, name) {
  await build({
    absWorkingDir: folder,
    entryPoints: [
      { in: 'src/page/main.tsx', out: name },
      { in: 'src/page/styles/index.css', out: name },
    ],
    outdir: 'dist/page',
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    footer: { js: `/*! Includes Preact.\n${preactLicence}*/` },
    logLevel: 'warning',
  });
  const built = (file) => join(folder, 'dist/page', file);
  for (const file of [`${name}.js`, `${name}.css`]) {
    writeFileSync(built(`${file}.gz`), gzipSync(readFileSync(built(file))));
  }
  for (const file of ['index.html', 'icon.svg']) {
    copyFileSync(join(folder, 'src/page', file), built(file));
  }
}

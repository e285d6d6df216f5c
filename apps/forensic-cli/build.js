// Node spends about a millisecond on each ES module, and merely listing the commands takes forty.
// So what main.ts imports statically becomes one CommonJS file. What a command imports on demand
// stays as tsc wrote it. The bundled modules are thus loaded twice, and must share no state.
import { join, relative, sep } from 'node:path';
import { build } from 'esbuild';

const [source, output] = ['src', 'dist'].map((name) => join(import.meta.dirname, name));
const BUNDLED_PACKAGES = ['@wakit/cli-kit', '@wakit/contracts'];

function resolve({ path, kind, resolveDir }) {
  if (!path.startsWith('.')) return BUNDLED_PACKAGES.includes(path) ? null : { external: true };
  if (kind !== 'dynamic-import' || !resolveDir.startsWith(source)) return null;
  const fromOutput = relative(source, join(resolveDir, path)).replaceAll(sep, '/');
  return { path: `./${fromOutput}`, external: true };
}

await build({
  stdin: { contents: "export { main } from './main.js';", resolveDir: source },
  outfile: join(output, 'start.cjs'),
  bundle: true,
  format: 'cjs',
  platform: 'node',
  plugins: [
    { name: 'start-only', setup: (bundler) => bundler.onResolve({ filter: /./ }, resolve) },
  ],
});

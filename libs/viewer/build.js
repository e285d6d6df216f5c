import { copyFileSync } from 'node:fs';
import { buildPage } from '../../tools/scripts/build-page.js';

const here = (path) => new URL(path, import.meta.url);

await buildPage(import.meta.dirname, 'viewer');
copyFileSync(here('src/page/styles/base.css'), here('dist/base.css'));

import { buildPage } from '../../tools/scripts/build-page.js';

await buildPage(import.meta.dirname, 'console');

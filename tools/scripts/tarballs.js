// Usage: npm run tarballs -- FOLDER
// Packs the root package, and each library and app by itself.
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import './ensure-built.js';
import { npm } from './workspace.js';

const folder = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? 'release');
mkdirSync(folder, { recursive: true });
const packages = ['--workspace=libs', '--workspace=apps', '--include-workspace-root'];
npm('pack', ...packages, '--pack-destination', folder, '--loglevel=error');

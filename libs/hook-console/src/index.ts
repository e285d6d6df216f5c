import { fileURLToPath } from 'node:url';

/** The folder that holds the built page: `index.html` and its script, style sheet and icon. */
export const CONSOLE_FOLDER: string = fileURLToPath(new URL('../dist/page', import.meta.url));

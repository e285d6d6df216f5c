import type { FileRecord } from './types.js';

const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r' };

/** The text of a SHA256SUMS file, as `sha256sum -c` reads it. */
export function formatSums(files: readonly Pick<FileRecord, 'path' | 'sha256'>[]): string {
  return files
    .map(({ path, sha256 }) => {
      const escaped = path.replace(/[\\\n\r]/g, (special) => ESCAPES[special] ?? special);
      return `${escaped === path ? '' : '\\'}${sha256}  ${escaped}\n`;
    })
    .join('');
}

import { cleanExtension, extensionOf } from './paths.js';

/** What to serve in place of a missing file. Paths start with `/`, within the mount. */
export interface FallbackStrategy {
  shouldFallback(path: string): boolean;
  getFallbackPath(path: string): string;
}

const PAGE_EXTENSIONS = ['html', 'htm'];
const ASSET_EXTENSIONS = 'js css png svg ico json jpg jpeg gif woff woff2 ttf eot'.split(' ');

function notAmong(extensions: readonly string[]): (path: string) => boolean {
  const listed = new Set(extensions.map(cleanExtension));
  return (path) => !listed.has(extensionOf(path));
}

/** Serves `index` for paths that look like pages: the routing of a single-page app. */
export function htmlFallback(index = 'index.html'): FallbackStrategy {
  return {
    shouldFallback: (path) => ['', ...PAGE_EXTENSIONS].includes(extensionOf(path)),
    getFallbackPath: () => index,
  };
}

/** Serves `file` unless the path has one of `extensions`. */
export function extensionFallback(extensions: readonly string[], file: string): FallbackStrategy {
  return { shouldFallback: notAmong(extensions), getFallbackPath: () => file };
}

/** Serves `file` unless the path names a common kind of script, style, image or font. */
export function defaultExtensionFallback(file: string): FallbackStrategy {
  return extensionFallback(ASSET_EXTENSIONS, file);
}

/** Serves the path plus `.html`, unless it has one of `extensions` or is a page already. */
export function htmlExtensionFallback(extensions: readonly string[]): FallbackStrategy {
  return {
    shouldFallback: notAmong([...extensions, ...PAGE_EXTENSIONS]),
    getFallbackPath: (path) => `${path}.html`,
  };
}

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { WORKSPACE_ROOT } from '@wakit/test-support';

export const readText = (...path) => readFileSync(join(WORKSPACE_ROOT, ...path), 'utf8');

function packagesIn(group) {
  return readdirSync(join(WORKSPACE_ROOT, group)).map((name) => ({
    name,
    path: `${group}/${name}`,
    folder: join(WORKSPACE_ROOT, group, name),
    manifest: JSON.parse(readText(group, name, 'package.json')),
  }));
}

export const LIBRARIES = packagesIn('libs');
export const APPS = packagesIn('apps');
export const PACKAGES = [...LIBRARIES, ...APPS];

/** The names of the workspace's own packages that one needs at run time. */
export function siblingsOf({ manifest }) {
  return Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })
    .filter((name) => name.startsWith('@wakit/'))
    .map((name) => name.slice('@wakit/'.length));
}

/** A package and every sibling that it needs, however indirectly. */
export function withSiblings(entry) {
  const siblings = PACKAGES.filter(({ name }) => siblingsOf(entry).includes(name));
  return [...new Set([entry, ...siblings.flatMap(withSiblings)])];
}

/** Each module that a library exports, as users import it, with its declaration file. */
export function entryPointsOf({ manifest, folder }) {
  return Object.entries(manifest.exports)
    .filter(([, target]) => target.types)
    .map(([path, { types }]) => ({
      specifier: manifest.name + path.slice(1),
      types: join(folder, types),
    }));
}

/** `@scope/name/part` gives `@scope/name`. */
export const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];

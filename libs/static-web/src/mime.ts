import mime from 'mime';
import { cleanExtension, extensionOf } from './paths.js';

export interface MIMEResolver {
  getMIMEType(path: string): string;
  registerMIMEType(extension: string, type: string): void;
}

/** Where the web's habits differ from the `mime` package's table. */
const WEB_TYPES = {
  js: 'application/javascript',
  mjs: 'application/javascript',
  cjs: 'application/javascript',
  ts: 'text/typescript',
  ico: 'image/x-icon',
  mp4: 'video/mp4',
};

/** The full table of types, with `types` (by extension) on top. */
export function mimeResolver(types: Readonly<Record<string, string>> = {}): MIMEResolver {
  const registered = new Map<string, string>();
  const resolver: MIMEResolver = {
    getMIMEType(path) {
      const extension = extensionOf(path);
      return registered.get(extension) ?? mime.getType(extension) ?? 'application/octet-stream';
    },
    registerMIMEType(extension, type) {
      registered.set(cleanExtension(extension), type);
    },
  };
  for (const [extension, type] of Object.entries({ ...WEB_TYPES, ...types })) {
    resolver.registerMIMEType(extension, type);
  }
  return resolver;
}

const standard = mimeResolver();

/** A path's type by its extension; `application/octet-stream` if that is unknown. */
export function mimeTypeOf(path: string): string {
  return standard.getMIMEType(path);
}

import { cleanName } from '../paths.js';
import {
  fileOfBytes,
  NameIndex,
  type Provider,
  type ProviderOptions,
  type StaticFile,
  toleratingPrefix,
} from './provider.js';

type Content = string | Uint8Array;

/** Serves files that are bundled with the program, by name. */
export function memoryProvider(
  files: Readonly<Record<string, Content>> | Map<string, Content>,
  { stripPrefix = '' }: ProviderOptions = {},
): Provider {
  const prefix = cleanName(stripPrefix);
  const index = new NameIndex<StaticFile>(prefix);
  const modified = new Date();
  for (const [name, content] of files instanceof Map ? files : Object.entries(files)) {
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    index.add(name, fileOfBytes(bytes, modified));
  }
  return {
    type: 'embed',
    open: toleratingPrefix(prefix, async (name) => index.get(name)),
    close: () => Promise.resolve(),
  };
}

import { resolve, sep } from 'node:path';
import { type KeyOwner, PACKAGES } from './options.js';

/** Undoes `safeFileName`, which escapes single characters and not UTF-8 bytes. */
function serialOf(folderName: string): string {
  return folderName.replace(/%([0-9A-F]{2})/g, (_, code: string) =>
    String.fromCharCode(parseInt(code, 16)),
  );
}

/** The phone and app that a path names, if it runs through `<serial>/user_<n>/<app>/`. */
export function ownerOfPath(path: string): KeyOwner {
  const folders = resolve(path).split(sep).slice(0, -1);
  const at = folders.findLastIndex(
    (name, index) => /^user_\d+$/.test(name) && PACKAGES.has(folders[index + 1] ?? ''),
  );
  const serial = folders[at - 1];
  return serial ? { device: serialOf(serial), package: PACKAGES.get(folders[at + 1] ?? '') } : {};
}

/** Such as ` for R58M1 (com.whatsapp)`, or nothing. */
export function forOwner(owner: { device?: string | null; package?: string | null }): string {
  if (owner.device && owner.package) return ` for ${owner.device} (${owner.package})`;
  const name = owner.device ?? owner.package;
  return name ? ` for ${name}` : '';
}

export interface RemoteEntry {
  name: string;
  path: string;
  /** `other`: a link, a device, or something that could not be examined. */
  type: 'file' | 'folder' | 'other';
  size: number;
  /** Old phones give only the low 32 bits of a size. */
  sizeWraps?: boolean;
  modifiedAt: Date;
}

/** A path that was there but could not be read. */
export interface Unreadable {
  path: string;
  reason: string;
}

/** Somewhere to read files from. Each method throws `REMOTE_UNREADABLE` if it is denied. */
export interface FileSource {
  /** Null if there is no such path. */
  stat(path: string): Promise<RemoteEntry | null>;
  list(path: string): Promise<RemoteEntry[]>;
  /** `data` is only valid during the call. */
  read(path: string, onData: (data: Uint8Array) => void, signal?: AbortSignal): Promise<void>;
  /** Small files whole, into `room`, quicker than one by one. Leaves out any that need `read`. */
  readMany?(
    files: readonly RemoteEntry[],
    room: Uint8Array,
    signal?: AbortSignal,
  ): Promise<Map<string, Uint8Array>>;
  /** The source's own SHA-256 of each path, leaving out those that it cannot give. */
  checksums(files: readonly RemoteEntry[], signal?: AbortSignal): Promise<Map<string, string>>;
}

const TYPE_BITS = 0o170000;

export const isLink = (mode: number): boolean => (mode & TYPE_BITS) === 0o120000;

export function typeOfMode(mode: number): RemoteEntry['type'] {
  if ((mode & TYPE_BITS) === 0o100000) return 'file';
  return (mode & TYPE_BITS) === 0o040000 ? 'folder' : 'other';
}

export function dateOfSeconds(seconds: number): Date {
  const date = new Date(seconds * 1000);
  return Number.isNaN(date.getTime()) ? new Date(0) : date;
}

/** Unlike `path.join`, it keeps whatever the name holds. */
export function childPath(folder: string, name: string): string {
  return folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}

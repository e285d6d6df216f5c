import type { FileSystem } from './file-system.js';

export interface PhoneOptions {
  /** Default: `device`. */
  state?: 'device' | 'unauthorized' | 'offline' | 'recovery' | 'sideload';
  model?: string;
  /** Like Android 5: no shell_v2, only 32-bit sizes, 4 KiB packets and no `sha256sum`. */
  old?: boolean;
  /** Its largest packet, if not the usual one for its age. */
  packetBytes?: number;
  /** How fast each stream can send, as a cable would limit it. */
  bytesPerSecond?: number;
  /** Which `su` it has, if any. */
  su?: 'magisk' | 'aosp' | 'denies';
  /** Besides the owner. */
  users?: { id: number; name: string; flags: number }[];
}

/** What the phone's services share, and tests steer. */
export interface PhoneState {
  readonly options: PhoneOptions;
  readonly files: FileSystem;
  /** Each shell command line that it got. */
  readonly commands: string[];
  /** Each path that it was asked to send through sync. */
  readonly pulled: string[];
  /** Each path that was written through sync. */
  readonly pushed: string[];
  /** Sees each chunk before it is sent. It may return another, or take its time. */
  onSend?: (path: string, chunk: Buffer, offset: number) => Buffer | void | Promise<Buffer | void>;
}

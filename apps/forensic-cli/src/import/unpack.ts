import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { extractAndroidBackup, isAndroidBackup } from '@wakit/adb-device/android-backup';
import { identifyFile, type OpenSourceOptions } from '@wakit/chat-import';
import { readBackupHeader } from '@wakit/crypto-backup';
import { measureFile } from '@wakit/custody';
import type { Decryptor } from '../keys/decryptor.js';

/** A file that chat-import can read, and the user's file that it came out of. */
export interface Unpacked {
  path: string;
  origin?: OpenSourceOptions['origin'];
}

const NAMED_AS_BACKUP = /\.crypt\d+$/i;

/** Takes sources out of their wrappers: encrypted backups and Android's `.ab` files. */
export class Unpacker {
  #made = 0;

  constructor(
    private readonly decryptor: Decryptor,
    private readonly scratch: string,
    private readonly salvage: boolean,
    private readonly signal: AbortSignal,
  ) {}

  async unpack(path: string): Promise<Unpacked[]> {
    if (await isAndroidBackup(path)) return this.#fromAndroidBackup(path);
    const isBackup =
      (await readBackupHeader(path)) !== null ||
      (NAMED_AS_BACKUP.test(path) && (await identifyFile(path)) === null);
    return [isBackup ? await this.#decrypt(path, path) : { path }];
  }

  /** Frees the disk that a working copy takes, without waiting for the end of the run. */
  async release({ path, origin }: Unpacked): Promise<void> {
    if (origin) await rm(path, { force: true });
  }

  async #decrypt(file: string, name: string): Promise<Unpacked> {
    const path = join(this.scratch, `decrypted-${++this.#made}`);
    const { salvage, signal } = this;
    const result = await this.decryptor.decrypt(file, path, { salvage, signal, hash: true });
    return {
      path: result.output,
      origin: {
        name,
        sha256: result.inputSha256 ?? null,
        size: result.inputBytes,
        content_sha256: result.outputSha256,
        integrity: result.authenticated ? 'authenticated' : 'salvaged',
        owner: { number_suffix: result.header?.jidSuffix?.match(/\d\d$/)?.[0] },
        notes: result.warnings,
      },
    };
  }

  async #fromAndroidBackup(file: string): Promise<Unpacked[]> {
    const folder = join(this.scratch, `extracted-${++this.#made}`);
    await mkdir(folder);
    const members = await extractAndroidBackup(file, folder);
    const { sha256: fileSha256, size } = await measureFile(file);
    const whole = { sha256: fileSha256, size };
    for (const { path } of members.filter(({ kind }) => kind === 'key'))
      await this.decryptor.offer(path);

    const unpacked: Unpacked[] = [];
    for (const { path, member, kind, sha256 } of members) {
      const name = `${file}!${member}`;
      if (kind === 'database') {
        unpacked.push({
          path,
          origin: { name, ...whole, content_sha256: sha256, integrity: 'unverified' },
        });
      } else if (kind === 'backup') {
        const { path: decrypted, origin } = await this.#decrypt(path, name);
        unpacked.push({ path: decrypted, origin: origin && { ...origin, ...whole } });
      }
    }
    return unpacked;
  }
}

import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { CustodyError } from './errors.js';
import { filesUnder, statIfPresent } from './files.js';
import { filePlace, findLoggedFolder, type Place, placeOfLog } from './place.js';
import type { VerifiedChain } from './types.js';

/** What one verification covers. */
export class Scope {
  /** By the path of their log. Iterating it also yields those that are added meanwhile. */
  readonly places = new Map<string, Place>();
  /** Every file that a log must account for. */
  readonly present = new Set<string>();
  readonly #searched = new Set<string>();

  /** Throws `CUSTODY_NO_LOG` if no log covers the target or lies under it. */
  static async of(target: string): Promise<Scope> {
    const scope = new Scope();
    const path = placeOfLog(target)?.subject ?? target;
    if (await scope.#addLogBeside(path)) return scope;

    const isFolder = (await stat(path)).isDirectory();
    await scope.#addFolder((await findLoggedFolder(path)) ?? (isFolder ? path : undefined));
    if (scope.places.size > 0) return scope;
    throw new CustodyError('CUSTODY_NO_LOG', `${path} has no custody log.`, {
      kind: 'verification',
      remedy: 'A folder keeps custody.jsonl inside it, and a file FILE.custody.jsonl beside it.',
    });
  }

  /** Adds the logs of what a chain's steps read: an archive is only as good as its acquisition. */
  async addSourcesOf({ log, entries }: VerifiedChain): Promise<void> {
    for (const { path, location } of entries.flatMap((entry) => entry.inputs)) {
      const beside = resolve(dirname(log), path);
      const source = (await statIfPresent(beside)) ? beside : location;
      if (source === undefined || this.present.has(source)) continue;
      if (await this.#addLogBeside(source)) continue;
      await this.#addFolder(await findLoggedFolder(dirname(source)));
    }
  }

  async #addLogBeside(path: string): Promise<boolean> {
    const place = filePlace(path);
    if (!(await statIfPresent(place.log))) return false;
    this.places.set(place.log, place);
    return true;
  }

  async #addFolder(folder: string | undefined): Promise<void> {
    if (folder === undefined || this.#searched.has(folder)) return;
    this.#searched.add(folder);
    for await (const path of filesUnder(folder)) {
      this.present.add(path);
      const place = placeOfLog(path);
      if (place) this.places.set(place.log, place);
    }
  }
}

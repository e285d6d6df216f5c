import { probeCollation } from '../compile/probes.js';
import type { Connection } from '../database/database.js';
import type { Column, Model } from '../model/model.js';

export interface Collation {
  ignoresCase: boolean;
  ignoresPadding: boolean;
  ignoresAccents: boolean;
}

const EXACT: Collation = { ignoresCase: false, ignoresPadding: false, ignoresAccents: false };

export const isExact = (collation: Collation): boolean => !Object.values(collation).includes(true);

/** The same for two values that the collation takes as equal. */
export function collationKey(text: string, collation: Collation): string {
  const bare = collation.ignoresAccents ? text.normalize('NFD').replace(/\p{M}/gu, '') : text;
  const trimmed = collation.ignoresPadding ? bare.trimEnd() : bare;
  return collation.ignoresCase ? trimmed.toLowerCase() : trimmed;
}

/** How the database compares each text column. It is asked once, since no model says. */
export class Collations {
  readonly #known = new WeakMap<Column, Promise<Collation>>();

  constructor(private readonly database: Connection) {}

  async of(model: Model, column: Column): Promise<Collation> {
    if (column.type !== 'text') return EXACT;
    let known = this.#known.get(column);
    if (!known) {
      const { sql, fields } = probeCollation(model, column);
      known = this.database
        .select(sql, fields)
        .then((result) => result.rows()[0] as unknown as Collation);
      this.#known.set(column, known);
      known.catch(() => this.#known.delete(column));
    }
    return known;
  }
}

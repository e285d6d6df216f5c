import type { QueryRow } from '@wakit/contracts';
import { setField } from '../collections.js';
import { QueryError, quoted } from '../errors.js';
import type { Column, Model, Relation, Term } from '../model/model.js';
import type { Condition } from '../query/query.js';
import { applyRule } from './mask.js';
import type { ColumnRule, QueryUser } from './provider.js';

const sameName = (a = '', b = ''): boolean => a.toLowerCase() === b.toLowerCase();

function protectedError(name: string): QueryError {
  return new QueryError('forbidden', `The column ${quoted(name)} is protected.`, {
    remedy: 'It cannot be filtered, sorted, joined on or used in an expression.',
  });
}

/** What one user may see of one model: the rows that pass `conditions`, masked by `rules`. */
export class Access {
  constructor(
    readonly model: Model,
    readonly user: QueryUser | undefined,
    readonly conditions: readonly Condition[] = [],
    readonly rules: readonly ColumnRule[] = [],
  ) {}

  narrowed(conditions: readonly Condition[]): Access {
    if (conditions.length === 0) return this;
    return new Access(this.model, this.user, [...this.conditions, ...conditions], this.rules);
  }

  /** Adds the rules that the parent has for rows reached through the relation. */
  under(parent: Access, relation: Relation): Access {
    const inherited = parent.rules.flatMap((rule) => {
      const [first, ...path] = rule.path;
      if (!sameName(first, relation.name)) return [];
      if (path.length > 0) return [{ ...rule, path }];
      return this.model.columns.map(({ name }) => ({ ...rule, path: [name] }));
    });
    const access = new Access(this.model, this.user, this.conditions, [
      ...this.rules,
      ...inherited,
    ]);
    // Following a relation would show the value of a key that its own rules protect.
    for (const column of relation.localColumns) parent.assertUsable(column);
    for (const column of relation.targetColumns) this.assertUsable(column);
    return access;
  }

  isProtected(term: Term): boolean {
    return this.rules.some((rule) => this.#covers(rule, term));
  }

  assertUsable(term: Term): void {
    if (this.isProtected(term)) throw protectedError(term.name);
  }

  /** The protected column that server-written SQL names, and that it could therefore give away. */
  protectedIn(text: string): Column | undefined {
    if (this.rules.length === 0) return undefined;
    const lowered = text.toLowerCase();
    const words = new Set(lowered.match(/[\p{L}\p{N}_]+/gu));
    return this.model.allColumns.find((column) => {
      if (!this.isProtected(column)) return false;
      const name = (column.definition.sqlName ?? column.name).toLowerCase();
      return /^\w+$/.test(name) ? words.has(name) : lowered.includes(name);
    });
  }

  assertSqlUsable(text: string): void {
    const column = this.protectedIn(text);
    if (column) throw protectedError(column.name);
  }

  /** Masks the row in place. */
  mask(row: QueryRow, terms: readonly Term[]): QueryRow {
    for (const rule of this.rules) {
      for (const term of terms) {
        if (this.#covers(rule, term)) row[term.name] = applyRule(row[term.name], term.type, rule);
      }
    }
    return row;
  }

  /** A masked copy of a stored row, with only these columns. */
  present(stored: QueryRow, terms: readonly Term[] = this.model.columns): QueryRow {
    const row: QueryRow = {};
    for (const { name } of terms) setField(row, name, stored[name] ?? null);
    return this.mask(row, terms);
  }

  #covers({ path: [first] }: ColumnRule, term: Term): boolean {
    return sameName(first, term.name) || sameName(first, term.definition?.sqlName ?? term.name);
  }
}

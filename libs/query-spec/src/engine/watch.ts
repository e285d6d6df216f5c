import type { QueryRow } from '@wakit/contracts';
import { whereSql } from '../compile/conditions.js';
import { probeRow } from '../compile/probes.js';
import type { ModelInfo } from '../model/definition.js';
import type { Term } from '../model/model.js';
import { idText } from '../query/keys.js';
import type { Condition, Query } from '../query/query.js';
import type { Access } from '../security/access.js';
import { fingerprint, sql } from '../sql.js';
import { isExact } from './collations.js';
import { Evaluator } from './evaluate.js';
import type { Services } from './session.js';

export interface Equality {
  readonly column: string;
  readonly values: readonly string[];
}

/** A standing read: which changed rows one subscriber may see, and how. */
export interface Watch {
  readonly model: ModelInfo;
  /** A row can match only if, for each of these, `String(row[column])` is among the values. */
  readonly equalities: readonly Equality[];
  /** Equal for watches whose `present` gives the same. */
  readonly viewKey: string;
  /** Whether a change's `old` or `new` passes the filters and rules, exactly as in a read. */
  matches(row: QueryRow): boolean | Promise<boolean>;
  /** A masked copy with the selected columns. Computed columns and preloads are left out. */
  present(row: QueryRow): QueryRow;
  /** The row's id, or null if the key is protected from this user. */
  presentId(row: QueryRow): string | null;
}

/** Types whose equal values are always spelled the same on the wire. */
const INDEXABLE = new Set(['integer', 'text', 'boolean', 'uuid']);

/** Watches with the same conditions share one question to the database about each row. */
const probes = new WeakMap<QueryRow, Map<string, Promise<boolean>>>();

function termsIn(condition: Condition): Term[] {
  if (condition.kind === 'sql') return [];
  return 'conditions' in condition ? condition.conditions.flatMap(termsIn) : [condition.term];
}

function equalitiesIn(condition: Condition, loose: ReadonlySet<Term>): Equality[] {
  if (condition.kind === 'and')
    return condition.conditions.flatMap((member) => equalitiesIn(member, loose));
  if (condition.kind !== 'in' && (condition.kind !== 'compare' || condition.operator !== '='))
    return [];
  const { term } = condition;
  if (!term.definition || !INDEXABLE.has(term.type) || loose.has(term)) return [];
  const values = condition.kind === 'in' ? condition.values : [condition.value];
  return [{ column: term.name, values: values.map(String) }];
}

export async function createWatch(
  services: Services,
  access: Access,
  query: Query,
): Promise<Watch> {
  const { model } = access;
  const { database, collations, report } = services;
  const conditions = [...query.scope, ...query.conditions];
  const used = conditions.flatMap(termsIn);
  const loose = new Set<Term>();
  for (const column of model.allColumns.filter((candidate) => used.includes(candidate))) {
    if (!isExact(await collations.of(model, column))) loose.add(column);
  }
  const evaluator = new Evaluator(model.dialect, loose);
  const columns = query.selection.filter((term) => term.definition);
  const keyIsShown = model.primaryKey.every(
    (column) => !access.isProtected(column) && !column.definition.hidden,
  );
  let question: string | undefined;

  function ask(row: QueryRow): Promise<boolean> {
    question ??= fingerprint(
      sql`${model.from}${sql.join(query.joins)}${whereSql(conditions, model.dialect)}`,
    );
    const asked = probes.get(row) ?? new Map<string, Promise<boolean>>();
    probes.set(row, asked);
    let answer = asked.get(question);
    if (!answer) {
      const statement = probeRow(model, row, conditions, query.joins);
      answer = database.select(statement.sql, statement.fields).then(
        ({ count }) => count > 0,
        (error: unknown) => {
          report(error);
          return false;
        },
      );
      asked.set(question, answer);
    }
    return answer;
  }

  return {
    model: model.info,
    equalities: equalitiesIn({ kind: 'and', conditions }, loose),
    viewKey: JSON.stringify([model.info.key, columns.map(({ name }) => name), access.rules]),
    matches: (row) =>
      (query.joins.length > 0 ? undefined : evaluator.all(conditions, row)) ?? ask(row),
    present: (row) => access.present(row, columns),
    presentId: (row) => (keyIsShown ? idText(row, model) : null),
  };
}

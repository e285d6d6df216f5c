import { errorCode } from '@wakit/contracts';
import { Memo } from '../../collections.js';
import { DatabaseError } from '../../errors.js';
import { type Sql, sql, textAround } from '../../sql.js';

const INDETERMINATE_TYPE = '42P18';

/** The position of the value that PostgreSQL could find no type for, if that is the error. */
function untypedIn(error: unknown): number | undefined {
  const isUntyped = error instanceof DatabaseError && errorCode(error.cause) === INDETERMINATE_TYPE;
  const number = isUntyped ? /\$(\d+)/.exec(error.message)?.[1] : undefined;
  return number === undefined ? undefined : Number(number) - 1;
}

function withCasts(statement: Sql, positions: ReadonlySet<number>): Sql {
  if (positions.size === 0) return statement;
  const [first = '', ...texts] = textAround(statement);
  const parts = statement.values.flatMap((value, index) => {
    const type = sql.raw(typeof value === 'number' ? 'numeric' : 'text');
    return [positions.has(index) ? sql`CAST(${value} AS ${type})` : value, sql.raw(texts[index]!)];
  });
  return sql.join([sql.raw(first), ...parts], '');
}

/**
 * In `json_build_object('user', $1)` nothing says what type the value has, and PostgreSQL refuses
 * it. This casts each such value and tries again, which only works outside a transaction.
 */
export function castingUntyped<Result>(
  run: (statement: Sql) => Promise<Result>,
): (statement: Sql) => Promise<Result> {
  const known = new Memo<Set<number>>(300);
  return async (statement) => {
    const positions = known.get(statement.text, () => new Set());
    for (;;) {
      const cast = new Set(positions);
      try {
        return await run(withCasts(statement, cast));
      } catch (error) {
        const position = untypedIn(error);
        if (position === undefined || cast.has(position)) throw error;
        positions.add(position);
      }
    }
  };
}

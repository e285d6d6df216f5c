/** The message keys that a live write touched. Null, for a whole source, stands for every key. */
export type Scope = ReadonlySet<string> | null;

/** An SQL condition on a key column. Bind `scopeValues` with it. */
export function inScope(scope: Scope, column: string): string {
  return scope ? `${column} IN (SELECT value FROM json_each(@keys))` : `${column} IS NOT NULL`;
}

export function scopeValues(scope: Scope): { keys: string } {
  return { keys: JSON.stringify([...(scope ?? [])]) };
}

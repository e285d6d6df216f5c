import type { z } from 'zod';

export interface FieldProblem {
  /** Such as `auth.api_keys[0].key`. */
  field: string;
  problem: string;
}

type Issue = z.core.$ZodIssue;

function fieldName(path: readonly PropertyKey[]): string {
  return path
    .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
    .join('')
    .replace(/^\./, '');
}

const isWrongType = (issue: Issue): boolean =>
  issue.path.length === 0 && (issue.code === 'invalid_type' || issue.code === 'invalid_value');

/** Says which field each validation issue is about, without repeating any value. */
export function fieldProblems(
  issues: readonly Issue[],
  parent: readonly PropertyKey[] = [],
): FieldProblem[] {
  return issues.flatMap((issue) => {
    const path = [...parent, ...issue.path];
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.map((key) => ({
        field: fieldName([...path, key]),
        problem: 'unknown name',
      }));
    }
    if (issue.code === 'invalid_union') {
      // The choice whose type fits is the one that the author meant.
      const meant = issue.errors.find((choice) => !choice.some(isWrongType));
      if (meant) return fieldProblems(meant, path);
      const expected = issue.errors.flat().flatMap((wrong) => {
        if (wrong.code === 'invalid_value') return wrong.values.map(String);
        return wrong.code === 'invalid_type' ? [wrong.expected] : [];
      });
      if (expected.length > 0) {
        return [{ field: fieldName(path), problem: `expected ${expected.join(' or ')}` }];
      }
    }
    const problem = issue.message
      .replace(/^Invalid input: /, '')
      .replace(/^expected .*, received undefined$/, 'missing');
    return [{ field: fieldName(path), problem }];
  });
}

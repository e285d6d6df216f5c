/** A rule in the wrong shape would protect nothing, so it counts as a provider's failure. */
import { isList, isRecord } from '../collections.js';
import { misconfigured } from '../errors.js';
import { isAbsent } from '../query/shapes.js';
import type { ColumnRule, RowRule } from './provider.js';

function isRowRule(rule: unknown): rule is RowRule {
  if (!isRecord(rule)) return false;
  return Object.keys(rule).length === 0 || 'template' in rule || 'has_block' in rule;
}

function isColumnRule(rule: unknown): rule is ColumnRule {
  const path = isRecord(rule) && rule.path;
  return isList(path) && path.length > 0 && path.every((name) => typeof name === 'string');
}

export function checkedRowRule(rule: unknown): RowRule | undefined {
  if (isAbsent(rule)) return undefined;
  if (isRowRule(rule)) return rule;
  throw misconfigured('A row rule is not valid.', "Give { template: 'owner_id = {UserID}' }.");
}

export function checkedColumnRules(rules: unknown): readonly ColumnRule[] {
  if (isAbsent(rules)) return [];
  if (isList(rules) && rules.every(isColumnRule)) return rules;
  throw misconfigured(
    'A column rule is not valid.',
    "Give [{ path: ['ssn'], accesstype: 'hide' }].",
  );
}

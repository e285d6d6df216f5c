import { describe } from 'vitest';
import { expressionCases } from './cases/expressions.js';
import { filterCases } from './cases/filters.js';
import { hookCases } from './cases/hooks.js';
import { maskCases } from './cases/masks.js';
import { modelCases } from './cases/models.js';
import { nestedWriteCases } from './cases/nested-writes.js';
import { pagingCases } from './cases/paging.js';
import { preloadCases } from './cases/preloads.js';
import { readCases } from './cases/reads.js';
import { ruleCases } from './cases/rules.js';
import { valueCases } from './cases/values.js';
import { writeCases } from './cases/writes.js';
import { describeOnBothDatabases } from './library/databases.js';
import { type Connect, Library } from './library/library.js';
import type { Envelope } from './transport.js';

const TOPICS = {
  models: modelCases,
  reads: readCases,
  filters: filterCases,
  preloads: preloadCases,
  paging: pagingCases,
  expressions: expressionCases,
  writes: writeCases,
  'nested writes': nestedWriteCases,
  hooks: hookCases,
  'flags and row rules': ruleCases,
  'column rules': maskCases,
  values: valueCases,
};

/** Defines the whole suite for one transport, on SQLite and on a real PostgreSQL. */
export function describeConformance(
  name: string,
  connect: Connect,
  { envelope }: { envelope: Envelope },
): void {
  describeOnBothDatabases(name, (dialect) => {
    const library = new Library(dialect, envelope, connect);
    for (const [topic, define] of Object.entries(TOPICS)) describe(topic, () => define(library));
  });
}

import { createQueryEngine, type QueryLimits } from '@wakit/query-spec';
import type { Config } from '../config/schema.js';
import type { Api, Host } from './api.js';
import { openCache } from './cache.js';
import { configuredModels } from './models.js';
import { rolesNobodyHas, Rules } from './rules.js';
import type { Source } from './source.js';

function queryLimits({ limits }: Config): Partial<QueryLimits> {
  return {
    maxPageSize: limits.max_page_size,
    maxFilters: limits.max_filters,
    maxListValues: limits.max_list_values,
    maxPreloads: limits.max_preloads,
    maxPreloadDepth: limits.max_preload_depth,
    maxPreloadRows: limits.max_preload_rows,
    maxWriteDepth: limits.max_write_depth,
    maxWriteRecords: limits.max_write_records,
    maxExpressionLength: limits.max_expression_length,
  };
}

/** The one engine behind every transport. */
export async function buildEngine(
  { config, server, authenticate }: Host,
  source: Source,
): Promise<Pick<Api, 'engine' | 'models'>> {
  const models = configuredModels(source.models, config);
  const rules = new Rules(config.rules, models);
  for (const role of rolesNobodyHas(config)) {
    server.log.warn({ role }, 'a rule names a role that no login has');
  }
  const engine = createQueryEngine({
    database: source.database,
    models,
    security: rules.security(authenticate !== undefined),
    cache: await openCache(config, server),
    limits: queryLimits(config),
    functions: config.functions,
    onError: (error) => server.reportError(error),
  });
  rules.enforceReadOnly(engine);
  return { engine, models };
}

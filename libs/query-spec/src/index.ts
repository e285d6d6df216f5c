export type { Connection, Database, DatabaseOptions, Dialect } from './database/database.js';
export {
  memoryCache,
  type MemoryCacheOptions,
  type QueryCache,
  redisCache,
  type RedisCacheOptions,
  type RedisClient,
} from './engine/cache.js';
export {
  type ChangeListener,
  createQueryEngine,
  type QueryEngine,
  type QueryEngineOptions,
} from './engine/engine.js';
export type { FunctionDefinition } from './engine/function-route.js';
export type { Hook, HookContext, HookName, HookOptions } from './engine/hooks.js';
export type {
  Change,
  QueryRequest,
  QueryResult,
  TransportContext,
  WatchRequest,
} from './engine/types.js';
export type { Equality, Watch } from './engine/watch.js';
export {
  DatabaseError,
  type DatabaseErrorCode,
  QueryError,
  type QueryErrorOptions,
} from './errors.js';
export {
  createQueryHandler,
  type QueryHandler,
  type QueryHandlerOptions,
} from './http/node-handler.js';
export type { HttpOptions } from './http/types.js';
export { DEFAULT_LIMITS, type QueryLimits } from './limits.js';
export { COLUMN_TYPES } from './model/definition.js';
export type {
  ColumnDefinition,
  ColumnType,
  ComputedDefinition,
  ModelDefinition,
  ModelInfo,
  OperatorDefinition,
  OperatorInput,
  RelationDefinition,
} from './model/definition.js';
export type {
  ColumnRule,
  QueryUser,
  RequestInfo,
  RowRule,
  SecurityProvider,
} from './security/provider.js';
export { type Sql, sql } from './sql.js';

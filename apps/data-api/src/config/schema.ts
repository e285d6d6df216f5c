import {
  authSettingsSchema,
  logLevelSchema,
  serverSettingsSchema,
  switchable,
} from '@wakit/server-kit';
import { z } from 'zod';
import { count, filePath, mountPoint, text, urlPath } from './fields.js';
import { modelSchema, ruleSchema } from './models.js';
import { eventsSchema, mqttSchema, realtimeSchema } from './realtime.js';
import { siteSchema } from './sites.js';

const DAY_SECONDS = 86_400;

const limitsSchema = z.strictObject({
  query_seconds: z.number().positive().max(DAY_SECONDS).default(30),
  max_page_size: count.optional(),
  max_filters: count.optional(),
  max_list_values: count.optional(),
  max_preloads: count.optional(),
  max_preload_depth: count.optional(),
  max_preload_rows: count.optional(),
  max_write_depth: count.optional(),
  max_write_records: count.optional(),
  max_expression_length: count.optional(),
});

const cacheSchema = z.strictObject({
  ttl_seconds: z.number().positive().default(120),
  max_bytes: count.optional(),
  redis_url: z.url({ protocol: /^rediss?$/ }).optional(),
  redis_prefix: text.optional(),
});

const httpSchema = z.strictObject({
  body_prefix: mountPoint.default('/resolvespec'),
  header_prefix: mountPoint.default('/restheadspec'),
  openapi_path: mountPoint.default('/openapi'),
  docs_path: mountPoint.default('/docs'),
  title: text.optional(),
  cors: z.boolean().default(true),
  single_record_as_object: z.boolean().optional(),
  content_range_unit: z.boolean().optional(),
  detail_format: z.enum(['both', 'envelope', 'items']).optional(),
});

const functionSchema = z.strictObject({
  path: urlPath,
  method: text
    .toUpperCase()
    .pipe(z.enum(['GET', 'POST', 'PUT', 'PATCH', 'DELETE']))
    .optional(),
  sql: text,
  returns: z.enum(['list', 'single']).default('list'),
  public: z.boolean().default(false),
});

export const configSchema = z.strictObject({
  db: filePath.optional(),
  archive: filePath.optional(),
  writable: z.boolean().default(false),
  schemas: z.array(text).min(1).optional(),
  pool_size: count.optional(),
  server: serverSettingsSchema.prefault({}),
  auth: authSettingsSchema.prefault({}),
  log_level: logLevelSchema,
  limits: limitsSchema.prefault({}),
  cache: switchable(cacheSchema),
  http: httpSchema.prefault({}),
  realtime: realtimeSchema.prefault({}),
  mqtt: switchable(mqttSchema),
  events: eventsSchema.optional(),
  models: z.record(text, modelSchema).default({}),
  only_models: z.array(text).optional(),
  rules: z.array(ruleSchema).default([]),
  functions: z.array(functionSchema).default([]),
  sites: z.array(siteSchema).default([]),
});

export type Config = z.output<typeof configSchema>;

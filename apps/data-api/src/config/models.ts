import { COLUMN_TYPES } from '@wakit/query-spec';
import { z } from 'zod';
import { text } from './fields.js';

const operations = z.array(z.enum(['read', 'create', 'update', 'delete']));

/** What the config may change about a table or view. */
export const modelSchema = z.strictObject({
  serve: z.boolean().default(true),
  allow: operations.optional(),
  public: operations.default([]),
  hidden_columns: z.array(text).default([]),
  primary_key: z.array(text).min(1).optional(),
  computed: z
    .record(text, z.strictObject({ sql: text, type: z.enum(COLUMN_TYPES).default('unknown') }))
    .optional(),
  operators: z.record(text, text).optional(),
  joins: z.record(text, text).optional(),
  row_number_field: text.optional(),
});

const columnRuleSchema = z.strictObject({
  path: z.union([text.transform((path) => path.split('.')), z.array(text).min(1)]),
  accesstype: z.enum(['mask', 'hide']),
  mask_start: z.int().min(0).optional(),
  mask_end: z.int().min(0).optional(),
  mask_invert: z.boolean().optional(),
  mask_char: z.string().min(1).optional(),
});

export const ruleSchema = z
  .strictObject({
    model: text,
    roles: z.array(text).min(1).optional(),
    except_roles: z.array(text).default([]),
    rows: text.optional(),
    columns: z.array(columnRuleSchema).default([]),
    block: z.boolean().default(false),
    read_only: z.boolean().default(false),
  })
  .refine(
    (rule) => rule.rows ?? (rule.columns.length > 0 || rule.block || rule.read_only),
    'give rows, columns, block or read_only',
  );

export type ModelSettings = z.output<typeof modelSchema>;
export type Rule = z.output<typeof ruleSchema>;

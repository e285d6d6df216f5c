import { dirname, resolve } from 'node:path';
import { loadConfig, logLevelSchema, serverSettingsSchema } from '@wakit/server-kit';
import { DEFAULT_RETENTION, DEFAULT_RETRY_SECONDS } from '@wakit/webhook-hooks';
import { z } from 'zod';
import { accountSchema, digitsAsText } from './accounts/settings.js';
import { checkedHookSchema } from './hook-schema.js';
import { KEY_PREFIX } from './users/token-store.js';
import { normalName } from './users/user-store.js';

const MIB = 1024 * 1024;
const UPLOAD_SECONDS = 120;

/** WhatsHooked's files leave a setting empty to switch it off. */
const optionalText = z
  .string()
  .nullish()
  .transform((text) => (text?.trim() ? text : undefined));

const optionalWord = optionalText.transform((text) => text?.trim());

const days = z.number().positive().max(36_500);

function listOf<Item extends z.ZodType<{ id: string; owner: string | null }>>(item: Item) {
  return z
    .array(item)
    .superRefine((items, context) => {
      const seen = new Set<string>();
      items.forEach(({ id }, index) => {
        const message = `"${id}" is used twice`;
        if (seen.has(id)) context.addIssue({ code: 'custom', path: [index, 'id'], message });
        seen.add(id);
      });
    })
    .nullish()
    .transform((items) =>
      (items ?? []).map((item) => ({ ...item, owner: item.owner && normalName(item.owner) })),
    );
}

const timeouts = serverSettingsSchema.shape.timeouts.unwrap();

const serverSchema = serverSettingsSchema
  .extend({
    timeouts: timeouts
      .extend({ read_seconds: timeouts.shape.read_seconds.unwrap().default(UPLOAD_SECONDS) })
      .prefault({}),
    default_country_code: digitsAsText
      .pipe(z.string().regex(/^(\+?[1-9]\d{0,3})?$/, 'expected a country code such as 27'))
      .transform((code) => code.replace('+', '') || undefined)
      .optional(),
    username: optionalWord,
    password: optionalText,
    auth_key: optionalWord.refine(
      (key) => !key?.startsWith(KEY_PREFIX),
      "is a user's API key, which works without being listed here",
    ),
    /** Where others reach this server, for the addresses of media files. */
    public_url: z.url({ protocol: /^https?$/ }).optional(),
  })
  .refine((server) => !server.username === !server.password, 'give both username and password');

const usersSchema = z.strictObject({
  session_hours: z.number().positive().max(8760).default(12),
  /** For each user who is not an admin. */
  max_accounts: z.int().min(0).default(100),
  max_hooks: z.int().min(0).default(100),
});

const mqttSchema = z.strictObject({
  url: z.url({
    protocol: /^(mqtts?|wss?)$/,
    error: 'expected an mqtt://, mqtts://, ws:// or wss:// URL',
  }),
  username: optionalWord,
  password: optionalText,
  topic: z
    .string()
    .trim()
    .regex(/^[\w.-]+(\/[\w.-]+)*$/, 'expected a topic such as wakit or shop/whatsapp')
    .default('wakit'),
});

export const gatewayConfigSchema = z.strictObject({
  server: serverSchema.prefault({}),
  whatsapp: listOf(accountSchema),
  hooks: listOf(checkedHookSchema),
  log_level: logLevelSchema,
  data_dir: z.string().trim().min(1).default('data'),
  database_url: optionalWord.refine(
    (url) => url === undefined || (/^postgres(ql)?:\/\//.test(url) && URL.canParse(url)),
    'expected a postgres:// URL; leave it out for SQLite',
  ),
  archive: optionalWord,
  users: usersSchema.prefault({}),
  mqtt: mqttSchema.optional(),
  retry_seconds: z
    .array(
      z
        .number()
        .positive()
        .max(30 * 86_400),
    )
    .max(1000)
    .default([...DEFAULT_RETRY_SECONDS]),
  retention: z
    .strictObject({
      days: days.default(DEFAULT_RETENTION.days),
      dead_letter_days: days.default(DEFAULT_RETENTION.deadLetterDays),
      media_days: days.default(30),
      audit_days: days.default(365),
      max_events: z.int().positive().default(DEFAULT_RETENTION.maxEvents),
    })
    .prefault({}),
  max_media_bytes: z
    .int()
    .positive()
    .max(2048 * MIB)
    .default(100 * MIB),
  lease_seconds: z.number().min(1).max(600).default(15),
});

export type GatewayConfig = z.output<typeof gatewayConfigSchema>;

/**
 * Reads a config file under `WAKIT_HOOKS_*` variables and `flags` (by dotted path). Relative paths
 * start from the file's folder. Throws `CONFIG_INVALID`.
 */
export async function loadGatewayConfig(
  file: string,
  flags?: Readonly<Record<string, unknown>>,
): Promise<GatewayConfig> {
  const config = await loadConfig(gatewayConfigSchema, { file, envPrefix: 'WAKIT_HOOKS', flags });
  const besideFile = (path: string): string => resolve(dirname(file), path);
  return {
    ...config,
    data_dir: besideFile(config.data_dir),
    archive: config.archive && besideFile(config.archive),
  };
}

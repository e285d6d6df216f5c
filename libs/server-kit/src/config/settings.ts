import { z } from 'zod';
import { parseRange } from '../edge/addresses.js';

const MAX_TIMER_SECONDS = 2_000_000;

const text = z.string().trim().min(1);
const path = text.meta({ format: 'path' });
const port = z.int().min(0).max(65_535);
const seconds = z.number().positive().max(MAX_TIMER_SECONDS);
const httpUrl = z.url({ protocol: /^https?$/ });
const addressRange = text.refine(
  (value) => parseRange(value) !== undefined,
  'expected an IP address or a CIDR range',
);
const hostName = text
  .toLowerCase()
  .regex(/^(\*|[\w.-]+)$/, 'expected a host name, with no scheme or port');
const origin = httpUrl.transform((url) => new URL(url).origin);
const certificateCache = path.default('./certs-cache');

/** `true` for the defaults, `false` or nothing for off, or the settings themselves. */
export function switchable<Settings extends z.ZodObject>(
  settings: Settings,
): z.ZodOptional<z.ZodType<z.output<Settings> | undefined, z.input<Settings> | boolean>> {
  return z
    .union([z.boolean(), settings])
    .transform((value) => (value === true ? settings.parse({}) : value || undefined))
    .optional();
}

const tlsSchema = z
  .strictObject({
    cert_file: path.optional(),
    key_file: path.optional(),
    acme: z
      .strictObject({
        domains: z.array(text.toLowerCase().regex(/^[a-z\d.-]+$/, 'expected a domain')).min(1),
        email: text.optional(),
        directory_url: httpUrl.default('https://acme-v02.api.letsencrypt.org/directory'),
        ca_file: path.optional(),
        challenge_port: port.default(80),
        cache_dir: certificateCache,
      })
      .optional(),
    self_signed: switchable(
      z.strictObject({ hosts: z.array(text).default([]), cache_dir: certificateCache }),
    ),
  })
  .refine((tls) => !tls.cert_file === !tls.key_file, 'give both cert_file and key_file')
  .refine(
    (tls) => tls.cert_file ?? tls.key_file ?? tls.acme ?? tls.self_signed,
    'give cert_file and key_file, acme or self_signed',
  );

const listenerShape = {
  host: text.default('127.0.0.1'),
  port: port.default(8080),
  tls: tlsSchema.optional(),
  http2: z.boolean().default(false),
};

export const listenerSettingsSchema = z.strictObject({
  name: text,
  ...listenerShape,
  compression: z.boolean().optional(),
});

/** The settings that every server shares. Extend it with your own. */
export const serverSettingsSchema = z.strictObject({
  ...listenerShape,
  compression: z.boolean().default(false),
  listeners: z.array(listenerSettingsSchema).default([]),
  insecure: z.boolean().default(false),
  allowed_hosts: z.array(hostName).default([]),
  allowed_origins: z.array(origin).default([]),
  trust_proxy: z.union([z.boolean(), z.array(addressRange)]).default(false),
  max_request_bytes: z
    .int()
    .positive()
    .default(10 * 1024 * 1024),
  timeouts: z
    .strictObject({
      read_seconds: seconds.default(10),
      write_seconds: seconds.default(10),
      idle_seconds: seconds.default(120),
      drain_seconds: seconds.default(25),
      shutdown_seconds: seconds.default(30),
    })
    .prefault({}),
  blacklist: z
    .array(z.union([addressRange, z.strictObject({ ip: addressRange, reason: text.optional() })]))
    .default([]),
  rate_limit: switchable(
    z.strictObject({
      requests_per_second: z.number().positive().default(100),
      burst: z.int().positive().default(200),
    }),
  ),
  auto_block: switchable(
    z.strictObject({
      violations: z.int().positive().default(100),
      window_seconds: seconds.default(60),
      block_seconds: seconds.default(600),
    }),
  ),
  tracing: z
    .strictObject({
      endpoint: httpUrl,
      service_name: text.optional(),
      sample_rate: z.number().min(0).max(1).default(1),
      headers: z.record(z.string(), z.string()).default({}),
    })
    .optional(),
  log_requests: z.boolean().default(true),
});

export const logLevelSchema = z
  .string()
  .trim()
  .toLowerCase()
  .pipe(z.enum(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']))
  .default('info');

export type ServerSettings = z.output<typeof serverSettingsSchema>;
export type ListenerSettings = z.output<typeof listenerSettingsSchema>;
export type TlsSettings = z.output<typeof tlsSchema>;
export type LogLevel = z.output<typeof logLevelSchema>;

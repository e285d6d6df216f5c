import { normalizeJid } from '@wakit/contracts';
import { z } from 'zod';
import { secretKey } from './signature.js';

export const HIDDEN = '***';

/** The sender sets these itself. */
const RESERVED_HEADER =
  /^(content-length|transfer-encoding|connection|keep-alive|upgrade|expect|webhook-(id|timestamp|signature))$/i;

/** Safe in a URL, a file name and a log line. */
export const idSchema = z
  .string()
  .trim()
  .regex(
    /^[\p{L}\p{N}_+][\p{L}\p{N}_.+@ -]{0,63}$/u,
    'Use 1 to 64 letters, digits, spaces and . _ + @ -, starting with a letter or digit',
  );

const secretSchema = z
  .string()
  .trim()
  .refine(
    (secret) => secretKey(secret) !== null,
    'Must be "whsec_" and 24 to 64 bytes in base64, such as from: echo whsec_$(openssl rand -base64 32)',
  );

const headersSchema = z
  .record(z.string(), z.string().trim().max(8192))
  .superRefine((headers, context) => {
    for (const [name, value] of Object.entries(headers)) {
      const refuse = (message: string): void =>
        context.addIssue({ code: 'custom', path: [name], message });
      if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) refuse('Is not a header name');
      else if (RESERVED_HEADER.test(name)) refuse('Is set by the sender');
      else if (/[^\t\x20-\x7e]/.test(value)) refuse('May hold only printable ASCII');
    }
    if (Object.keys(headers).length > 50) context.addIssue('At most 50 headers');
  });

const patternSchema = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^(\*|\w+)(\.(\*|\w+))*$/, 'Must be an event name such as message.received or message.*');

const chatSchema = z
  .string()
  .trim()
  .regex(/^(\S+@\S+|\+?[\d ()-]+)$/, 'Must be a JID or a phone number with its country code')
  .transform((chat) =>
    chat.includes('@') ? normalizeJid(chat) : `${chat.replace(/\D/g, '')}@s.whatsapp.net`,
  );

/** A hook as people write it, in a config file or a request. */
export const hookSchema = z.strictObject({
  id: idSchema,
  name: z.string().max(200).default(''),
  description: z.string().max(2000).default(''),
  url: z
    .string()
    .trim()
    .max(2048)
    .refine((url) => /^https?:\/\//i.test(url) && URL.canParse(url), 'Must be an http(s) URL'),
  method: z
    .string()
    .trim()
    .toUpperCase()
    .transform((method) => method || 'POST')
    .pipe(z.enum(['POST', 'PUT', 'PATCH', 'GET', 'DELETE']))
    .default('POST'),
  headers: headersSchema.nullish().transform((headers) => headers ?? {}),
  active: z.boolean().default(true),
  /** Each secret of a list signs, so that a receiver can change over at its own pace. */
  secret: z.union([z.literal(''), secretSchema, z.array(secretSchema).max(5)]).optional(),
  /** Still signs until the time given, after a rotation. */
  retiring_secret: z.strictObject({ secret: secretSchema, expires_at: z.number() }).optional(),
  events: z.array(patternSchema).max(100).optional(),
  accounts: z.array(idSchema).max(10_000).optional(),
  chats: z.array(chatSchema).max(10_000).optional(),
  timeout_seconds: z.number().positive().max(300).default(15),
  concurrency: z.int().min(1).max(256).default(32),
  /** A hook with an owner gets only that owner's events. */
  owner: z.string().min(1).max(200).nullable().default(null),
  /** Not read here: it is for an `addressPolicy` to consult. */
  allow_private_addresses: z.boolean().optional(),
});

export type HookInput = z.input<typeof hookSchema>;
export type Hook = z.output<typeof hookSchema>;

/** A hook that is safe to show. */
export type PublicHook = Omit<Hook, 'secret' | 'retiring_secret'> & { signed: boolean };

export function secretsOf(hook: Hook): string[] {
  return hook.secret ? [hook.secret].flat() : [];
}

/** Hides secrets, the values of headers and a password in the URL. */
export function publicHook(hook: Hook): PublicHook {
  const { secret, retiring_secret, ...shown } = hook;
  const url = new URL(hook.url);
  const hasLogin = url.username !== '' || url.password !== '';
  url[url.password ? 'password' : 'username'] = HIDDEN;
  return {
    ...shown,
    url: hasLogin ? url.href : hook.url,
    headers: Object.fromEntries(Object.keys(hook.headers).map((name) => [name, HIDDEN])),
    signed: secretsOf(hook).length > 0,
  };
}

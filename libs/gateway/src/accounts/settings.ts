import type { AccountState } from '@wakit/contracts';
import { idSchema } from '@wakit/webhook-hooks';
import { z } from 'zod';

const text = z.string().trim().min(1).max(4096);

/** Digits are as often written without quotes. */
export const digitsAsText = z.union([z.string().trim(), z.int().transform(String)]);

const cloudSchema = z.strictObject({
  phone_number_id: digitsAsText.pipe(z.string().regex(/^[\w-]+$/, 'expected an id')),
  access_token: text.regex(/^[!-~]+$/, 'holds a space or a character outside ASCII'),
  app_secret: text,
  verify_token: text,
  base_url: z.url({ protocol: /^https?$/ }).optional(),
});

/** An account as people write it, in the config file or a request. */
export const accountSchema = z
  .strictObject({
    id: idSchema,
    type: z
      .string()
      .trim()
      .toLowerCase()
      .pipe(z.enum(['baileys', 'cloud-api']))
      .optional(),
    phone_number: digitsAsText
      .pipe(z.string().regex(/^\+?[\d ().-]{0,30}$/, 'expected a phone number'))
      .default(''),
    /** Accepted for WhatsHooked's sake. Logins are kept in the database. */
    session_path: z.string().max(4096).optional(),
    show_qr: z.boolean().default(true),
    version: z.tuple([z.int(), z.int(), z.int()]).optional(),
    send_rate: z
      .strictObject({ per_second: z.number().positive(), burst: z.int().positive() })
      .optional(),
    cloud_api: cloudSchema.optional(),
    /** The archive's account that its messages join. Default: the one with its number. */
    archive_account: z.string().trim().min(1).max(200).optional(),
    owner: z.string().min(1).max(200).nullable().default(null),
  })
  .transform((account) => ({
    ...account,
    type: account.type ?? (account.cloud_api ? ('cloud-api' as const) : ('baileys' as const)),
  }))
  .refine((account) => (account.type === 'cloud-api') === (account.cloud_api !== undefined), {
    path: ['cloud_api'],
    message: 'is needed for, and only for, the type "cloud-api"',
  });

export type AccountSettings = z.output<typeof accountSchema>;

export interface AccountRecord {
  settings: AccountSettings;
  /** As its holder last reported it. */
  state: AccountState;
}

/** An account without its tokens, or the codes that would pair it. */
export function publicAccount({ settings, state }: AccountRecord): Record<string, unknown> {
  const { cloud_api: cloud, ...shown } = settings;
  const { qr, pairing_code, retry_at, ...progress } = state;
  return {
    ...shown,
    ...(cloud && {
      cloud_api: { phone_number_id: cloud.phone_number_id, base_url: cloud.base_url },
    }),
    ...progress,
    connected: state.status === 'connected',
    ...(retry_at !== undefined && { retry_at: new Date(retry_at).toISOString() }),
  };
}

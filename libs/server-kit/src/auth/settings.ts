import { z } from 'zod';

const MIN_JWT_SECRET_LENGTH = 32;

const text = z.string().trim().min(1);

const identity = {
  user_id: z.union([text, z.int()]).optional(),
  roles: z.array(text).default([]),
  email: text.optional(),
  claims: z.record(z.string(), z.unknown()).optional(),
};

const apiKeySchema = z.strictObject({ key: text, user_name: text.optional(), ...identity });

const userSchema = z.strictObject({
  username: text.regex(/^[^:]*$/, 'must not contain a colon'),
  password: z.string().min(1),
  ...identity,
});

const jwtSchema = z
  .strictObject({
    secret: z.string().min(MIN_JWT_SECRET_LENGTH).optional(),
    public_key: text.optional(),
    jwks_url: z.url({ protocol: /^https?$/ }).optional(),
    issuer: text.optional(),
    audience: text.optional(),
    user_claim: text.default('sub'),
    roles_claim: text.default('roles'),
  })
  .refine(
    (jwt) => [jwt.secret, jwt.public_key, jwt.jwks_url].filter(Boolean).length === 1,
    'give exactly one of secret, public_key and jwks_url',
  );

export const authSettingsSchema = z.strictObject({
  api_keys: z
    .array(z.union([text.transform((key) => apiKeySchema.parse({ key })), apiKeySchema]))
    .refine((keys) => new Set(keys.map(({ key }) => key)).size === keys.length, 'a key is repeated')
    .default([]),
  users: z.array(userSchema).default([]),
  jwt: jwtSchema.optional(),
});

export type AuthSettings = z.input<typeof authSettingsSchema>;
export type ApiKeySettings = z.output<typeof apiKeySchema>;
export type UserSettings = z.output<typeof userSchema>;
export type JwtSettings = z.output<typeof jwtSchema>;

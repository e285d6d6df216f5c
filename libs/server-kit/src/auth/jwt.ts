import { createPublicKey, createSecretKey, type KeyObject } from 'node:crypto';
import { errorCode } from '@wakit/contracts';
import { createRemoteJWKSet, type JWTPayload, jwtVerify, type JWTVerifyGetKey } from 'jose';
import { HttpError, ServerError } from '../errors.js';
import type { Authenticator, Principal } from './authenticator.js';
import type { JwtSettings } from './settings.js';

const SECRET_ALGORITHMS = ['HS256', 'HS384', 'HS512'];
const PUBLIC_KEY_ALGORITHMS = [
  ...['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`)),
  'EdDSA',
  'Ed25519',
];
/** Failures to find a key that are the token's fault, not the key server's. */
const UNKNOWN_KEY = /^ERR_(JWKS_(NO|MULTIPLE)_MATCHING_KEYS?|JOSE_NOT_SUPPORTED)$/;

function readPublicKey(pem: string): KeyObject {
  try {
    return createPublicKey(pem);
  } catch (cause) {
    throw new ServerError('CONFIG_INVALID', 'jwt.public_key is not a public key.', {
      remedy: 'Give the text of a PEM file, from its BEGIN line to its END line.',
      cause,
    });
  }
}

function remoteKeys(url: string): JWTVerifyGetKey {
  const findKey = createRemoteJWKSet(new URL(url));
  return (header, token) =>
    findKey(header, token).catch((cause: unknown) => {
      if (UNKNOWN_KEY.test(errorCode(cause) ?? '')) throw cause;
      throw new HttpError(503, 'service_unavailable', 'The token keys cannot be fetched.', {
        cause,
      });
    });
}

function keySource({ secret = '', public_key, jwks_url }: JwtSettings): JWTVerifyGetKey {
  if (jwks_url) return remoteKeys(jwks_url);
  const key = public_key ? readPublicKey(public_key) : createSecretKey(secret, 'utf8');
  return () => key;
}

/** A claim by its whole name, which may be a URL, or else by a dotted path. */
function claim(claims: JWTPayload, name: string): unknown {
  if (Object.hasOwn(claims, name)) return claims[name];
  return name
    .split('.')
    .reduce<unknown>((value, step) => (value as JWTPayload | undefined)?.[step], claims);
}

const asText = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined;

function toPrincipal(claims: JWTPayload, settings: JwtSettings): Principal | undefined {
  const id = claim(claims, settings.user_claim);
  const userId = Number.isSafeInteger(id) ? (id as number) : asText(id);
  if (userId === undefined) return undefined;
  const roles = claim(claims, settings.roles_claim);
  const roleList: unknown[] = Array.isArray(roles) ? roles : (asText(roles)?.split(/[ ,]+/) ?? []);
  return {
    user_id: userId,
    roles: roleList.filter((role) => typeof role === 'string'),
    user_name: asText(claims.preferred_username) ?? asText(claims.name),
    session_id: asText(claims.sid),
    email: asText(claims.email),
    claims,
    expires_at: claims.exp === undefined ? undefined : claims.exp * 1000,
  };
}

export function jwtAuthenticator(settings: JwtSettings): Authenticator {
  const getKey = keySource(settings);
  const { issuer, audience } = settings;
  const algorithms = settings.secret ? SECRET_ALGORITHMS : PUBLIC_KEY_ALGORITHMS;
  return async ({ tokens }) => {
    for (const token of tokens) {
      try {
        const { payload } = await jwtVerify(token, getKey, { algorithms, issuer, audience });
        return toPrincipal(payload, settings);
      } catch (error) {
        if (error instanceof HttpError) throw error;
      }
    }
    return undefined;
  };
}

import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

/** scrypt's parameters, with its N as a power of two. */
interface Cost {
  ln: number;
  r: number;
  p: number;
}

/** One of the settings that OWASP recommends. It takes 32 MiB. */
const COST: Cost = { ln: 15, r: 8, p: 3 };
const KEY_BYTES = 32;
const MAX_MEMORY_BYTES = 256 * 1024 * 1024;
const STORED = /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([\w+/]+)\$([\w+/]{22,})$/;

function derive(password: string, salt: Buffer, bytes: number, cost: Cost): Promise<Buffer> {
  const options = { N: 2 ** cost.ln, r: cost.r, p: cost.p, maxmem: MAX_MEMORY_BYTES };
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose an accented letter.
    scrypt(password.normalize('NFKC'), salt, bytes, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

const unpadded = (bytes: Buffer): string => bytes.toString('base64').replace(/=+$/, '');

/** In the PHC string format, which names its cost, so that the cost can rise later. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const key = await derive(password, salt, KEY_BYTES, COST);
  return `$scrypt$ln=${COST.ln},r=${COST.r},p=${COST.p}$${unpadded(salt)}$${unpadded(key)}`;
}

/** Takes as long without a hash, so that the time does not tell which users exist. */
export async function passwordMatches(password: string, stored?: string | null): Promise<boolean> {
  const [, ln, r, p, salt, key] = STORED.exec(stored ?? '') ?? [];
  if (!salt || !key) return hashPassword(password).then(() => false);
  const expected = Buffer.from(key, 'base64');
  const cost = { ln: Number(ln), r: Number(r), p: Number(p) };
  const given = await derive(password, Buffer.from(salt, 'base64'), expected.length, cost);
  return timingSafeEqual(given, expected);
}

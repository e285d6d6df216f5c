/** A browser sends an Origin with every WebSocket, and applies no CORS rules to one by itself. */
export function isAllowedOrigin(
  origin: string | undefined,
  allowed: readonly string[],
  ownHost?: string,
): boolean {
  if (origin === undefined || allowed.includes('*')) return true;
  if (!URL.canParse(origin)) return false;
  const url = new URL(origin);
  const isListed = (entry: string): boolean => entry.toLowerCase().replace(/\/$/, '') === origin;
  return url.host === ownHost?.toLowerCase() || allowed.some(isListed);
}

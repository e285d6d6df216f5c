/** Whoever has one of these fields can link a phone to the account. */
export const PAIRING_FIELDS = ['qr_code', 'pairing_code'];
export const PAIRING_EVENTS = ['whatsapp.qr.code', 'whatsapp.pair.event'];

export function withoutPairingSecrets(payload: unknown): Record<string, unknown> {
  const fields = Object.entries(payload as object);
  return Object.fromEntries(fields.filter(([name]) => !PAIRING_FIELDS.includes(name)));
}

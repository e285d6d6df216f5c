import type { DisconnectCause } from '@wakit/contracts';

export interface Reaction {
  /** `forget` drops the login and stops; `halt` stops and keeps it. */
  action: 'restart' | 'retry' | 'retry-later' | 'forget' | 'halt';
  cause: DisconnectCause;
  remedy?: string;
}

const PAIR_AGAIN = 'Start the account to pair it again.';

const BY_CODE = new Map<number | undefined, Reaction>([
  [401, { action: 'forget', cause: 'logged_out', remedy: PAIR_AGAIN }],
  [411, { action: 'forget', cause: 'device_mismatch', remedy: PAIR_AGAIN }],
  [
    403,
    {
      action: 'halt',
      cause: 'forbidden',
      remedy: 'Open WhatsApp on the phone: the account may be banned.',
    },
  ],
  [
    405,
    {
      action: 'halt',
      cause: 'version_refused',
      remedy: "Set the account's version to that of today's WhatsApp Web.",
    },
  ],
  [
    440,
    {
      action: 'halt',
      cause: 'replaced',
      remedy: 'Stop the other program that uses this login, then start the account.',
    },
  ],
  [503, { action: 'retry-later', cause: 'unavailable' }],
  [515, { action: 'restart', cause: 'connection_lost' }],
]);

/** What to do when a connection ends. 500 is any error without a code, so it never costs the login. */
export function reactTo(
  code: number | undefined,
  stage: 'paired' | 'showing-qr' | 'new',
): Reaction {
  if (stage === 'showing-qr' && code === 408) {
    return { action: 'forget', cause: 'qr_timeout', remedy: PAIR_AGAIN };
  }
  const reaction = BY_CODE.get(code) ?? { action: 'retry', cause: 'connection_lost' };
  const pairingFailed = stage !== 'paired' && reaction.action === 'forget';
  return pairingFailed ? { ...reaction, cause: 'pairing_failed' } : reaction;
}

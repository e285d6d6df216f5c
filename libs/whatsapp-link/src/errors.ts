import { type ErrorKind, errorMessage, WakitError } from '@wakit/contracts';

export type LinkErrorCode =
  | 'INVALID_OPTION'
  | 'INVALID_RECIPIENT'
  | 'INVALID_MESSAGE'
  | 'UNSUPPORTED_MESSAGE'
  | 'NOT_CONNECTED'
  | 'NOT_ON_WHATSAPP'
  | 'NOT_PAIRING'
  | 'SEND_FAILED'
  | 'SEND_UNCONFIRMED'
  | 'SEND_REFUSED'
  | 'RATE_LIMITED'
  | 'MEDIA_TOO_LARGE'
  | 'MEDIA_HOST_REFUSED'
  | 'MEDIA_CORRUPT'
  | 'MEDIA_GONE'
  | 'MEDIA_UNAVAILABLE'
  | 'INVALID_MEDIA_REF'
  | 'INVALID_SIGNATURE'
  | 'INVALID_WEBHOOK'
  | 'STORE_DAMAGED'
  | 'STORE_TOO_NEW'
  | 'BAILEYS_MISSING';

const TRAITS: Readonly<Record<LinkErrorCode, [kind: ErrorKind, remedy: string]>> = {
  INVALID_OPTION: ['usage', "Correct the account's settings."],
  INVALID_RECIPIENT: ['usage', 'Give a phone number with its country code, or a JID.'],
  INVALID_MESSAGE: ['usage', 'Correct the message and send it again.'],
  UNSUPPORTED_MESSAGE: ['unsupported', 'Send it from the other kind of account.'],
  NOT_CONNECTED: ['device', 'Try again once the account is connected.'],
  NOT_ON_WHATSAPP: ['usage', 'Check the number and its country code.'],
  NOT_PAIRING: ['usage', 'Start the account, or log it out if it is already paired.'],
  SEND_FAILED: ['unexpected', 'Try again with the same id.'],
  SEND_UNCONFIRMED: ['unexpected', 'It may have arrived. Try again with the same id.'],
  SEND_REFUSED: ['unsupported', 'Do not repeat it unchanged.'],
  RATE_LIMITED: ['unexpected', 'Wait, then try again with the same id.'],
  MEDIA_TOO_LARGE: ['unsupported', 'Use a smaller file, or raise the limit on media size.'],
  MEDIA_HOST_REFUSED: ['verification', 'Ask the sender to send the file again.'],
  MEDIA_CORRUPT: ['damaged', 'Ask the sender to send the file again.'],
  MEDIA_GONE: ['damaged', 'Ask the sender to send the file again.'],
  MEDIA_UNAVAILABLE: ['unexpected', 'Try again later.'],
  INVALID_MEDIA_REF: [
    'usage',
    "Pass an event's media_ref, unchanged, to the account it came from.",
  ],
  INVALID_SIGNATURE: ['verification', "Check that the app secret is the one in Meta's dashboard."],
  INVALID_WEBHOOK: ['damaged', 'Point only a WhatsApp Business Account webhook here.'],
  STORE_DAMAGED: ['damaged', 'Restore the store from a backup, or log out and pair again.'],
  STORE_TOO_NEW: ['unsupported', 'Upgrade wakit.'],
  BAILEYS_MISSING: ['usage', 'Run: npm install --save-exact @whiskeysockets/baileys@7.0.0-rc14'],
};

const RETRYABLE: ReadonlySet<LinkErrorCode> = new Set([
  'NOT_CONNECTED',
  'SEND_FAILED',
  'SEND_UNCONFIRMED',
  'RATE_LIMITED',
  'MEDIA_UNAVAILABLE',
]);

export class LinkError extends WakitError<LinkErrorCode> {
  override readonly name = 'LinkError';
  /** Whether the same call may succeed later. */
  readonly retryable: boolean;
  /** WhatsApp's or Meta's own number for the failure. */
  readonly serverCode: number | undefined;

  constructor(
    code: LinkErrorCode,
    message: string,
    { serverCode, ...options }: { serverCode?: number; remedy?: string; cause?: unknown } = {},
  ) {
    const [kind, remedy] = TRAITS[code];
    super(code, message, { ...options, kind, remedy: options.remedy ?? remedy });
    this.retryable = RETRYABLE.has(code);
    this.serverCode = serverCode;
  }
}

/** Leaves a `LinkError` as it is, and wraps anything else with the step that failed. */
export function asLinkError(error: unknown, code: LinkErrorCode, step: string): LinkError {
  if (error instanceof LinkError) return error;
  return new LinkError(code, `${step}: ${errorMessage(error)}`, { cause: error });
}

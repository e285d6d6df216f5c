import type { SocketConfig } from '@whiskeysockets/baileys';

/** How each of libsignal's console lines begins. Several go on to print private keys. */
const LIBSIGNAL_LINES = [
  'Closing session:',
  'Opening session:',
  'Session already closed',
  'Session already open',
  'Removing old closed session:',
  'Migrating session to:',
  'Closing open session in favor of incoming prekey bundle',
  'Decrypted message with closed session.',
  'Failed to decrypt message with any known session',
  'Session error:',
  'V1 session storage migration error:',
];

const filters = new WeakSet<object>();

/** libsignal takes no logger, so its lines are dropped at the console. All others pass. */
export function silenceLibsignal(): void {
  for (const level of ['info', 'warn', 'error'] as const) {
    if (filters.has(Reflect.get(console, level))) continue;
    const print = console[level].bind(console);
    const filter = (...args: unknown[]): void => {
      const [first] = args;
      if (typeof first === 'string' && LIBSIGNAL_LINES.some((line) => first.startsWith(line)))
        return;
      print(...args);
    };
    filters.add(filter);
    console[level] = filter;
  }
}

/** Passes on the words of Baileys' errors, and none of the stanzas and keys that come with them. */
export function baileysLogger(warn: (message: string) => void): SocketConfig['logger'] {
  const ignore = (): void => undefined;
  const logger: SocketConfig['logger'] = {
    level: 'error',
    child: () => logger,
    trace: ignore,
    debug: ignore,
    info: ignore,
    warn: ignore,
    error(_fields, message) {
      // A stream error is reported as the account's state.
      if (message && message !== 'stream errored out') warn(`Baileys: ${message}`);
    },
  };
  return logger;
}

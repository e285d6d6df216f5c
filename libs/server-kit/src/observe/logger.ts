import { type DestinationStream, destination as fileDestination, type Logger, pino } from 'pino';
import type { LogLevel } from '../config/settings.js';

export interface LoggerOptions {
  /** Default: `info`. */
  level?: LogLevel;
  /** Default: stderr. */
  destination?: DestinationStream;
}

const SECRET_NAME = String.raw`[\w.-]{0,40}(?:token|secret|password|passwd|authorization|cookie|(?:api|auth|private)[_-]?key)s?`;
const JSON_STRING = String.raw`"(?:[^"\\]|\\.)*"`;

/** Applied to the finished line, so that they hold at any depth and inside messages. */
const SCRUBBERS: readonly [RegExp, string][] = [
  [
    new RegExp(
      String.raw`([{,]"${SECRET_NAME}":)(?:${JSON_STRING}|\[${JSON_STRING}(?:,${JSON_STRING})*\])`,
      'gi',
    ),
    '$1"[redacted]"',
  ],
  [new RegExp(String.raw`([?&](?:${SECRET_NAME}|key)=)[^&\s"\\]+`, 'gi'), '$1[redacted]'],
  [/(:\/\/[^\s:/"\\]*:)[^\s/"\\]+@/g, '$1[redacted]@'],
];

/** Whatever a scrubber matches has one of these. Most lines have none, and are spared the search. */
const MAY_HOLD_SECRET = /token|secret|passw|authorization|cookie|key|:\/\//i;

function scrub(line: string): string {
  if (!MAY_HOLD_SECRET.test(line)) return line;
  return SCRUBBERS.reduce((text, [pattern, mask]) => text.replace(pattern, mask), line);
}

/** Only the error itself: clients of HTTP and SQL hang whole requests on theirs. */
function describeError(error: unknown, depth = 0): unknown {
  if (!(error instanceof Error)) return error;
  const { name, message, stack, code, cause } = error as NodeJS.ErrnoException;
  const because = cause instanceof Error && depth < 4 ? describeError(cause, depth + 1) : undefined;
  return { type: name, code, message, stack, cause: because };
}

/** A query string can hold tokens and personal data, so it is never logged. */
export function pathOf(url: string): string {
  const queryStart = url.indexOf('?');
  return queryStart < 0 ? url : url.slice(0, queryStart);
}

/** A logger of JSON lines that masks tokens, passwords and keys. */
export function createLogger({ level = 'info', destination }: LoggerOptions = {}): Logger {
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: {
        err: (error: unknown) => describeError(error),
        req: ({ method, url = '' }: { method?: string; url?: string }) => ({
          method,
          path: pathOf(url),
        }),
      },
      hooks: { streamWrite: scrub },
    },
    destination ?? fileDestination({ fd: 2, sync: true }),
  );
}

import { constants } from 'node:os';
import { errorCode, WakitError } from '@wakit/contracts';
import { onStopSignal } from './stop-signals.js';

/** The error that ends an interrupted command. The exit code will be the one that shells expect. */
export function interruption(signal: NodeJS.Signals = 'SIGINT'): WakitError {
  process.once('exit', () => (process.exitCode = 128 + constants.signals[signal]));
  return new WakitError('INTERRUPTED', 'Interrupted.', {
    remedy: 'What had finished is kept.',
  });
}

export const isInterruption = (error: unknown): boolean => errorCode(error) === 'INTERRUPTED';

/**
 * Lets Ctrl-C end `work` and not the process, so that what it has done is still logged.
 * A second Ctrl-C ends the process.
 */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const stopListening = onStopSignal((signal) => {
    controller.abort(interruption(signal));
    // Not at once: scratch folders leave this signal to us only if they see our listener.
    setImmediate(stopListening);
  });
  try {
    return await work(controller.signal);
  } finally {
    stopListening();
  }
}

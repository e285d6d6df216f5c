import { Loop } from '@wakit/webhook-hooks';
import type { Gateway } from './gateway.js';

export interface Follower {
  /** The signals that say that there is something new, on this instance or another. */
  signals: readonly string[];
  /** For the log, as in "failed while …". */
  doing: string;
  /** May return the milliseconds after which it should run again unasked. */
  step: () => Promise<number | void>;
}

/** Runs a step at each signal, never twice at once, until the server stops. */
export function follow(gateway: Gateway, { signals, doing, step }: Follower): Loop {
  const loop = new Loop(step, (error) => gateway.onError(error, doing));
  const listeners = signals.map((signal) => gateway.storage.signals.on(signal, loop.wake));
  gateway.server.onStopped(() => {
    for (const stopListening of listeners) stopListening();
    return loop.stop();
  });
  return loop;
}

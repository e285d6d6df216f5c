import { wholeNumber } from './errors.js';
import { DAY_MS, SWEEP_MS } from './logs/event-log.js';
import { LogProvider } from './logs/log-provider.js';
import { MemoryLog } from './logs/memory-log.js';
import type { EventProvider, ProviderOptions } from './provider.js';

export interface MemoryProviderOptions extends ProviderOptions {
  /** 10,000 unless given. */
  maxEvents?: number;
  /** Of all events together, as JSON. 64,000,000 unless given. */
  maxBytes?: number;
  /** 24 hours unless given. */
  maxAgeMs?: number;
  /** How often old events are removed. 5 minutes unless given. */
  sweepMs?: number;
}

/** Keeps recent events in this process. Brokers that share one see each other's events. */
export function memoryProvider(options: MemoryProviderOptions = {}): EventProvider {
  const log = new MemoryLog({
    maxEvents: wholeNumber('maxEvents', options.maxEvents ?? 10_000),
    maxBytes: wholeNumber('maxBytes', options.maxBytes ?? 64_000_000),
    maxAgeMs: wholeNumber('maxAgeMs', options.maxAgeMs ?? DAY_MS),
    sweepMs: wholeNumber('sweepMs', options.sweepMs ?? SWEEP_MS),
  });
  return new LogProvider(log, options);
}

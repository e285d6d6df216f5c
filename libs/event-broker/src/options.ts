import { hostname } from 'node:os';
import { invalidOption, wholeNumber } from './errors.js';
import { memoryProvider } from './memory.js';
import type { EventProvider } from './provider.js';
import { DEFAULT_RETRY, type RetryPolicy } from './retry.js';

export interface BrokerOptions {
  /** A new memory provider unless given. The broker opens and closes it. */
  provider?: EventProvider;
  /** In `sync` mode, `publish` waits for this broker's handlers. `async` unless given. */
  mode?: 'sync' | 'async';
  /** Events handled at once. 10 unless given. */
  workers?: number;
  /** Events that may wait for a worker. 1,000 unless given. */
  queueSize?: number;
  retry?: Partial<RetryPolicy>;
  /** A label on each event. The host name unless given; it need not be unique. */
  instanceId?: string;
  /** Hears of failures that no caller is waiting for. A process warning unless given. */
  onError?: (error: Error) => void;
}

export interface SubscribeOptions {
  /** One member of the group handles each event. `true` is the group `resolvespec-workers`. */
  group?: string | true;
  /** Leaves out what this broker published itself. Not for groups. */
  remoteOnly?: boolean;
  /** Replaces the broker's number of retries. */
  retries?: number;
}

export type BrokerSettings = Required<BrokerOptions> & { retry: RetryPolicy };

const GROUP_NAME = /^[\w.:-]{1,100}$/;

export function brokerSettings(options: BrokerOptions): BrokerSettings {
  const { mode = 'async', retry = {} } = options;
  if (mode !== 'sync' && mode !== 'async') throw invalidOption('mode', '"sync" or "async"');
  const retrySetting = (name: keyof RetryPolicy): number =>
    wholeNumber(`retry.${name}`, retry[name] ?? DEFAULT_RETRY[name], 0);
  return {
    provider: options.provider ?? memoryProvider(),
    mode,
    workers: wholeNumber('workers', options.workers ?? 10),
    queueSize: wholeNumber('queueSize', options.queueSize ?? 1000, 0),
    retry: {
      retries: retrySetting('retries'),
      initialDelayMs: retrySetting('initialDelayMs'),
      maxDelayMs: retrySetting('maxDelayMs'),
    },
    instanceId: options.instanceId || hostname(),
    onError: options.onError ?? ((error) => process.emitWarning(error)),
  };
}

export function groupName(group: SubscribeOptions['group']): string | undefined {
  if (group === true) return 'resolvespec-workers';
  if (group === undefined || GROUP_NAME.test(group)) return group;
  throw invalidOption('group', 'up to 100 letters, digits and the signs _ . : -');
}

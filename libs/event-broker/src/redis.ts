import { randomUUID } from 'node:crypto';
import { createClient } from '@redis/client';
import { type BrokerEvent, errorMessage } from '@wakit/contracts';
import { checkFormat, FORMAT, requiredText, wholeNumber } from './errors.js';
import { Doorbell } from './logs/doorbell.js';
import {
  type Entry,
  type EventLog,
  type GroupOptions,
  type GroupReader,
  type LogCounts,
  type LogReader,
  type NewEntry,
  PAGE_SIZE,
  type StateChange,
  WAIT_MS,
  withState,
} from './logs/event-log.js';
import { LogProvider } from './logs/log-provider.js';
import { APPEND, DELETE, redisKeys, SET_STATES } from './logs/redis-scripts.js';
import type { EventFilter, EventProvider, ProviderOptions } from './provider.js';

export interface RedisProviderOptions extends ProviderOptions {
  /** `redis://` or `rediss://`, with any credentials and database number. */
  url: string;
  /** `resolvespec:events` unless given. Six more keys have names that start with it. */
  stream?: string;
  /** 10,000 unless given. */
  maxEvents?: number;
}

/** Redis 6.2 gives null for an entry that was deleted while a member held it. */
type RawEntry = [position: string, fields: string[] | null] | null;
type RawRead = [stream: string, entries: RawEntry[]][] | null;

function toEntries(raw: RawEntry[] = []): Entry[] {
  return raw
    .filter((entry) => entry !== null)
    .map(([position, fields]) => ({
      position,
      json: fields?.[1] ?? '',
      origin: fields?.[3] ?? '',
    }));
}

class RedisLog implements EventLog {
  readonly name = 'redis';
  readonly #url: string;
  readonly #maxEvents: number;
  readonly #keys: ReturnType<typeof redisKeys>;
  readonly #doorbell = new Doorbell();
  #clients: ReturnType<typeof createClient>[] = [];

  constructor({ url, stream = 'resolvespec:events', maxEvents = 10_000 }: RedisProviderOptions) {
    this.#url = requiredText('url', url);
    this.#keys = redisKeys(requiredText('stream', stream));
    this.#maxEvents = wholeNumber('maxEvents', maxEvents);
  }

  async open(onError: (error: unknown) => void): Promise<void> {
    await this.#connect(onError);
    const listener = await this.#connect(() => undefined);
    await listener.subscribe(this.#keys.stream, () => this.#doorbell.ring());
    await this.#send('HSETNX', this.#keys.meta, 'format', FORMAT);
    checkFormat(Number(await this.#send('HGET', this.#keys.meta, 'format')));
  }

  async append(entries: NewEntry[]): Promise<void> {
    const values = entries.flatMap(({ event, json, origin }) => [
      event.id,
      json,
      origin !== null,
      origin ?? '',
    ]);
    await this.#script(APPEND, [this.#maxEvents, ...values]);
  }

  async setStates(changes: StateChange[]): Promise<void> {
    await this.#script(
      SET_STATES,
      changes.flatMap(({ id, state, force }) => [id, state.status, JSON.stringify(state), force]),
    );
  }

  async get(id: string): Promise<BrokerEvent | undefined> {
    return (await this.#load([id]))[0];
  }

  async *scan({ status }: EventFilter): AsyncGenerator<BrokerEvent> {
    const { live, dead } = this.#keys;
    const sets = status === 'failed' ? [dead] : [live, dead];
    const ids = await this.#send<string[]>('ZUNION', sets.length, ...sets);
    for (let start = 0; start < ids.length; start += PAGE_SIZE) {
      yield* await this.#load(ids.slice(start, start + PAGE_SIZE));
    }
  }

  async delete(id: string): Promise<boolean> {
    return (await this.#script(DELETE, [id])) === 1;
  }

  async follow(signal: AbortSignal): Promise<LogReader> {
    const { stream } = this.#keys;
    const [last] = await this.#send<RawEntry[]>('XREVRANGE', stream, '+', '-', 'COUNT', 1);
    let after = last?.[0] ?? '0';
    const read = async (): Promise<Entry[]> => {
      const reply = await this.#send<RawRead>(
        'XREAD',
        'COUNT',
        PAGE_SIZE,
        'STREAMS',
        stream,
        after,
      );
      const entries = toEntries(reply?.[0]?.[1]);
      after = entries.at(-1)?.position ?? after;
      return entries;
    };
    return { next: () => this.#doorbell.lookOrWait(read, WAIT_MS, signal) };
  }

  async join({ name, leaseMs, batchSize, signal }: GroupOptions): Promise<GroupReader> {
    const { stream } = this.#keys;
    const member = [name, randomUUID()];
    const count = ['COUNT', batchSize];
    let cursor = '0';
    await this.#createGroup(name, '$');

    const claim = async (): Promise<Entry[]> => {
      let expired: RawEntry[];
      const autoClaim = ['XAUTOCLAIM', stream, ...member, leaseMs, cursor, ...count];
      [cursor, expired] = await this.#send<[string, RawEntry[]]>(...autoClaim);
      if (expired.length > 0) return toEntries(expired);
      const readNew = ['XREADGROUP', 'GROUP', ...member, ...count, 'STREAMS', stream, '>'];
      return toEntries((await this.#send<RawRead>(...readNew))?.[0]?.[1]);
    };
    const recover = async (error: unknown): Promise<Entry[]> => {
      if (!errorMessage(error).startsWith('NOGROUP')) throw error;
      // Redis came back empty, so all that it holds now is new to the group.
      await this.#createGroup(name, '0');
      return [];
    };
    return {
      next: () => this.#doorbell.lookOrWait(claim, WAIT_MS, signal).catch(recover),
      ack: (positions) => this.#send('XACK', stream, name, ...positions),
      renew: (positions) => this.#send('XCLAIM', stream, ...member, 0, ...positions, 'JUSTID'),
    };
  }

  async count(): Promise<LogCounts> {
    return {
      stored_events: await this.#send('HLEN', this.#keys.events),
      dead_letters: await this.#send('ZCARD', this.#keys.dead),
    };
  }

  async close(): Promise<void> {
    for (const client of this.#clients.splice(0)) if (client.isOpen) client.destroy();
  }

  /** The first connection fails at once. A lost one is reported once, and retried without end. */
  async #connect(onError: (error: unknown) => void): Promise<ReturnType<typeof createClient>> {
    let state: 'new' | 'up' | 'down' = 'new';
    const client: ReturnType<typeof createClient> = createClient({
      url: this.#url,
      disableOfflineQueue: true,
      socket: { reconnectStrategy: (tries) => state !== 'new' && Math.min(50 * 2 ** tries, 2000) },
    });
    client.on('ready', () => (state = 'up'));
    client.on('error', (error) => {
      if (state !== 'up') return;
      state = 'down';
      onError(error);
    });
    this.#clients.push(client);
    return client.connect();
  }

  async #send<Reply>(...command: (string | number | boolean)[]): Promise<Reply> {
    const [client] = this.#clients;
    if (!client) throw new Error('it is not open');
    return client.sendCommand<Reply>(command.map(String));
  }

  #script(script: string, values: (string | number | boolean)[]): Promise<unknown> {
    const keys = Object.values(this.#keys);
    return this.#send('EVAL', script, keys.length, ...keys, ...values);
  }

  async #load(ids: string[]): Promise<BrokerEvent[]> {
    const [events, states] = await Promise.all([
      this.#send<(string | null)[]>('HMGET', this.#keys.events, ...ids),
      this.#send<(string | null)[]>('HMGET', this.#keys.states, ...ids),
    ]);
    return events.flatMap((json, index) => (json ? [withState(json, states[index])] : []));
  }

  async #createGroup(name: string, start: string): Promise<void> {
    try {
      await this.#send('XGROUP', 'CREATE', this.#keys.stream, name, start, 'MKSTREAM');
    } catch (error) {
      if (!errorMessage(error).startsWith('BUSYGROUP')) throw error;
    }
  }
}

/** Keeps events in a Redis stream. Needs Redis 6.2 or later, with `appendonly yes` to be durable. */
export function redisProvider(options: RedisProviderOptions): EventProvider {
  return new LogProvider(new RedisLog(options), options);
}

import {
  JetStreamApiCodes,
  type JetStreamClient,
  type JetStreamManager,
  jetstreamManager,
} from '@nats-io/jetstream';
import { connect, headers, nanos, type NatsConnection } from '@nats-io/transport-node';
import type { BrokerEvent } from '@wakit/contracts';
import { invalidOption, requiredText, wholeNumber } from './errors.js';
import { Doorbell } from './logs/doorbell.js';
import {
  DAY_MS,
  type Entry,
  type EventLog,
  type GroupOptions,
  type GroupReader,
  type LogCounts,
  type LogReader,
  MAX_DEAD_LETTERS,
  type NewEntry,
  type StateChange,
  WAIT_MS,
  withState,
} from './logs/event-log.js';
import { LogProvider } from './logs/log-provider.js';
import { joinNatsGroup, ORIGIN_HEADER } from './logs/nats-group.js';
import { isApiError, NatsStream } from './logs/nats-stream.js';
import type { EventFilter, EventProvider, ProviderOptions } from './provider.js';

export interface NatsProviderOptions extends ProviderOptions {
  /** `nats://` or `tls://`, with `user:password@` or `token@` if needed. */
  url: string;
  /** `RESOLVESPEC_EVENTS` unless given. Three more streams have names that start with it. */
  stream?: string;
  /** The first token of every subject. `events` unless given. */
  subjectPrefix?: string;
  /** 24 hours unless given. */
  maxAgeMs?: number;
}

interface Session {
  connection: NatsConnection;
  manager: JetStreamManager;
  client: JetStreamClient;
  /** What is delivered. The other three find an event, its state and its failure by id. */
  log: NatsStream;
  records: NatsStream;
  states: NatsStream;
  dead: NatsStream;
}

const REQUEST_TIMEOUT_MS = 3000;

const token = (text: string): string => text.replace(/[^\w-]/g, '_') || '_';
const idOf = (json: string): string => (JSON.parse(json) as BrokerEvent).id;

function checkedToken(name: string, value: string): string {
  if (token(value) === value) return value;
  throw invalidOption(name, 'letters, digits, underscores and hyphens');
}

function serverOptions(url: string): Parameters<typeof connect>[0] {
  const { host, protocol, username, password } = new URL(url);
  const [user, pass] = [username, password].map(decodeURIComponent);
  return {
    servers: host,
    ...(protocol === 'tls:' && { tls: {} }),
    ...(pass ? { user, pass } : user && { token: user }),
  };
}

class NatsLog implements EventLog {
  readonly name = 'nats';
  readonly #url: string;
  readonly #stream: string;
  readonly #prefix: string;
  readonly #maxAgeMs: number;
  readonly #doorbell = new Doorbell();
  #connection: NatsConnection | undefined;
  #session: Session | undefined;

  constructor(options: NatsProviderOptions) {
    this.#url = requiredText('url', options.url);
    this.#stream = checkedToken('stream', options.stream ?? 'RESOLVESPEC_EVENTS');
    this.#prefix = checkedToken('subjectPrefix', options.subjectPrefix ?? 'events');
    this.#maxAgeMs = wholeNumber('maxAgeMs', options.maxAgeMs ?? DAY_MS, 100);
  }

  async open(): Promise<void> {
    const connection = await connect({
      ...serverOptions(this.#url),
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      noAsyncTraces: true,
    });
    this.#connection = connection;
    const manager = await jetstreamManager(connection, { timeout: REQUEST_TIMEOUT_MS });
    const beside = (name: string): NatsStream =>
      new NatsStream(manager, `${this.#stream}_${name.toUpperCase()}`, `${this.#prefix}_${name}`);
    const log = new NatsStream(manager, this.#stream, this.#prefix);
    const [records, states, dead] = [beside('records'), beside('states'), beside('dead')];
    const max_age = nanos(this.#maxAgeMs);
    await log.ensure({ max_age });
    await records.ensure({ max_age, max_msgs_per_subject: 1 });
    await states.ensure({ max_age, max_msgs_per_subject: 1 });
    await dead.ensure({ max_msgs: MAX_DEAD_LETTERS, max_msgs_per_subject: 1 });
    connection.subscribe(`${this.#prefix}_news`, { callback: () => this.#doorbell.ring() });
    const client = manager.jetstream();
    this.#session = { connection, manager, client, log, records, states, dead };
  }

  /** The record goes first, so that whoever is delivered an event can find it by id. */
  async append(entries: NewEntry[]): Promise<void> {
    await Promise.all(entries.map((entry) => this.#record(entry)));
    await Promise.all(entries.map((entry) => this.#deliver(entry)));
    this.#opened().connection.publish(`${this.#prefix}_news`);
  }

  async setStates(changes: StateChange[]): Promise<void> {
    const { client, states, dead } = this.#opened();
    const apply = async ({ id, state, force }: StateChange): Promise<void> => {
      if (state.status !== 'failed') {
        await client.publish(states.subjectOf(id), JSON.stringify(state));
        if (force) await dead.remove(id);
        return;
      }
      const event = await this.get(id);
      if (!event || (event.status === 'failed' && !force)) return;
      await client.publish(dead.subjectOf(id), JSON.stringify({ ...event, ...state }));
    };
    await Promise.all(changes.map(apply));
  }

  async get(id: string): Promise<BrokerEvent | undefined> {
    return this.#current(id, await this.#opened().records.find(id));
  }

  async *scan({ status, since }: EventFilter): AsyncGenerator<BrokerEvent> {
    const { records, dead } = this.#opened();
    // Dead letters that have outlived their records are older than any record.
    for await (const page of dead.pages()) {
      for (const event of page.map((message) => withState(message.string()))) {
        if (status === 'failed' || !(await records.find(event.id))) yield event;
      }
    }
    if (status === 'failed') return;
    const earliest = since?.toISOString() ?? '';
    for await (const page of records.pages()) {
      const wanted = page.filter((message) => message.json<BrokerEvent>().created_at >= earliest);
      const jsons = wanted.map((message) => message.string());
      const events = await Promise.all(jsons.map((json) => this.#current(idOf(json), json)));
      yield* events.filter((event) => event !== undefined);
    }
  }

  async delete(id: string): Promise<boolean> {
    const { manager, log, records, states, dead } = this.#opened();
    const [recorded, failed] = await Promise.all([records.remove(id), dead.remove(id)]);
    await states.remove(id);
    if (!recorded) return failed;
    for await (const page of log.pages()) {
      const found = page.find(({ header }) => header.get('Nats-Msg-Id') === log.subjectOf(id));
      if (found) return manager.streams.deleteMessage(log.name, found.seq, false);
    }
    return true;
  }

  async follow(signal: AbortSignal): Promise<LogReader> {
    const { log } = this.#opened();
    let after = (await log.state()).last_seq;
    const read = async (): Promise<Entry[]> => {
      const { messages, seq } = await log.readAfter(after);
      after = seq;
      return messages.map((message) => ({
        position: String(message.seq),
        json: message.string(),
        origin: message.header.get(ORIGIN_HEADER),
      }));
    };
    return { next: () => this.#doorbell.lookOrWait(read, WAIT_MS, signal) };
  }

  async join(group: GroupOptions): Promise<GroupReader> {
    return joinNatsGroup(this.#opened().manager, this.#stream, group);
  }

  async count(): Promise<LogCounts> {
    const { records, dead } = this.#opened();
    const [stored, failed] = await Promise.all([records.state(), dead.state()]);
    return { stored_events: stored.messages, dead_letters: failed.messages };
  }

  async close(): Promise<void> {
    this.#session = undefined;
    await this.#connection?.close();
  }

  #opened(): Session {
    if (!this.#session) throw new Error('it is not open');
    return this.#session;
  }

  async #current(id: string, record: string | undefined): Promise<BrokerEvent | undefined> {
    const { states, dead } = this.#opened();
    const [letter, state] = await Promise.all([dead.find(id), states.find(id)]);
    if (letter) return withState(letter);
    return record ? withState(record, state) : undefined;
  }

  async #record({ event, json }: NewEntry): Promise<void> {
    const { client, records } = this.#opened();
    try {
      const subject = records.subjectOf(event.id);
      await client.publish(subject, json, { expect: { lastSubjectSequence: 0 } });
    } catch (error) {
      if (!isApiError(error, JetStreamApiCodes.StreamWrongLastSequence)) throw error;
    }
  }

  async #deliver({ event, json, origin }: NewEntry): Promise<void> {
    if (origin === null) return;
    const { client, log } = this.#opened();
    const tokens = [event.source, event.schema, event.entity, event.operation].map(token);
    const header = headers();
    header.set(ORIGIN_HEADER, origin);
    const options = { msgID: log.subjectOf(event.id), headers: header };
    await client.publish([log.prefix, ...tokens].join('.'), json, options);
  }
}

/** Keeps events in NATS JetStream, on disk. Needs nats-server 2.9.4 or later. */
export function natsProvider(options: NatsProviderOptions): EventProvider {
  return new LogProvider(new NatsLog(options), options);
}

import {
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamManager,
  StorageType,
  type StoredMsg,
  type StreamConfig,
  type StreamState,
} from '@nats-io/jetstream';
import { checkFormat, FORMAT } from '../errors.js';
import { PAGE_SIZE } from './event-log.js';

const FORMAT_IN_DESCRIPTION = /^wakit events, format (\d+)$/;

export const isApiError = (error: unknown, code: number): boolean =>
  error instanceof JetStreamApiError && error.code === code;

/** A JetStream stream, read by sequence number: that leaves nothing on the server to lose. */
export class NatsStream {
  constructor(
    private readonly manager: JetStreamManager,
    readonly name: string,
    /** The first token of its subjects. */
    readonly prefix: string,
  ) {}

  /** A stream that exists keeps the settings that it has. */
  async ensure(config: Partial<StreamConfig>): Promise<void> {
    const { streams } = this.manager;
    const info = await streams.info(this.name).catch((error: unknown) => {
      if (!isApiError(error, JetStreamApiCodes.StreamNotFound)) throw error;
      return streams.add({
        ...config,
        name: this.name,
        description: `wakit events, format ${FORMAT}`,
        subjects: [`${this.prefix}.>`],
        storage: StorageType.File,
      });
    });
    checkFormat(Number(FORMAT_IN_DESCRIPTION.exec(info.config.description ?? '')?.[1] ?? FORMAT));
  }

  subjectOf(id: string): string {
    return `${this.prefix}.${Buffer.from(id).toString('base64url')}`;
  }

  async state(): Promise<StreamState> {
    return (await this.manager.streams.info(this.name)).state;
  }

  async find(id: string): Promise<string | undefined> {
    const query = { last_by_subj: this.subjectOf(id) };
    return (await this.manager.streams.getMessage(this.name, query))?.string();
  }

  /** Whether there was anything to remove. */
  async remove(id: string): Promise<boolean> {
    const filter = this.subjectOf(id);
    return (await this.manager.streams.purge(this.name, { filter })).purged > 0;
  }

  /** The next messages, and the sequence number to go on from. */
  async readAfter(seq: number): Promise<{ messages: StoredMsg[]; seq: number }> {
    const { first_seq, last_seq } = await this.state();
    // A stream that ends before our place was made anew.
    let after = Math.max(last_seq < seq ? 0 : seq, first_seq - 1);
    let messages: StoredMsg[] = [];
    while (messages.length === 0 && after < last_seq) {
      const page = Array.from({ length: Math.min(PAGE_SIZE, last_seq - after) }, () =>
        this.manager.streams.getMessage(this.name, { seq: ++after }),
      );
      messages = (await Promise.all(page)).filter((message) => message !== null);
    }
    return { messages, seq: after };
  }

  /** All that the stream holds when the reading starts. */
  async *pages(): AsyncGenerator<StoredMsg[]> {
    const end = (await this.state()).last_seq;
    for (let after = 0; after < end;) {
      const { messages, seq } = await this.readAfter(after);
      if (messages.length === 0) return;
      yield messages.filter((message) => message.seq <= end);
      after = seq;
    }
  }
}

import type {
  PageMetadata,
  QueryOperation,
  QueryOptions,
  QueryRow,
  RecordId,
} from '@wakit/contracts';
import type { ModelInfo } from '../model/definition.js';
import type { QueryUser, RequestInfo } from '../security/provider.js';

/** How a request came. A transport may add what its hooks need, such as the connection. */
export interface TransportContext {
  name: string;
  [extra: string]: unknown;
}

export interface Caller {
  user?: QueryUser | undefined;
  transport?: TransportContext | undefined;
  /** Over HTTP. */
  request?: RequestInfo | undefined;
}

export interface WatchRequest extends Caller {
  schema?: string | undefined;
  entity: string;
  /** As in the body dialect. They are checked, so they may come straight from a client. */
  options?: QueryOptions | undefined;
}

export interface QueryRequest extends WatchRequest {
  operation: QueryOperation;
  id?: RecordId | RecordId[] | undefined;
  data?: unknown;
}

export interface QueryResult {
  /** As in the body dialect: an object for one id, and otherwise an array. */
  data: unknown;
  /** With reads only. */
  metadata?: PageMetadata;
  model: ModelInfo;
  /** Keys of the data that were not written. */
  ignoredKeys: string[];
}

export type WriteOperation = 'create' | 'update' | 'delete';

/** One committed write of one record. It is plain JSON, so it can be sent to other instances. */
export interface Change {
  /** The model's `key`. */
  model: string;
  schema: string;
  entity: string;
  table_name: string;
  operation: WriteOperation;
  id: string;
  /** As stored: not masked, and with hidden columns. Show it only through a watch. */
  old: QueryRow | null;
  new: QueryRow | null;
  user?: Pick<QueryUser, 'user_id' | 'user_name' | 'session_id' | 'email' | 'roles'>;
  transport?: string;
  /** Never set by the engine: free for marking changes that came from elsewhere. */
  origin?: string;
}

/** JSON that goes to the client as it came from the database, without being parsed. */
export class RawJson {
  constructor(readonly text: string) {}
}

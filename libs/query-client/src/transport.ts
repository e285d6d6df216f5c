import type { PageMetadata, QueryBody } from '@wakit/contracts';

export interface Address {
  schema?: string;
  entity: string;
}

export interface Answer {
  data: unknown;
  metadata?: Partial<PageMetadata>;
}

/** Carries a request in the body dialect's terms, and answers in them. */
export type Transport = (
  address: Address,
  body: QueryBody,
  signal?: AbortSignal,
) => Promise<Answer>;

/** A value, or a function that is asked each time, as a token that expires needs. */
export type Supplied<Value> = Value | (() => Value | Promise<Value>);

export async function supply<Value extends string | object | undefined>(
  supplied: Supplied<Value>,
): Promise<Value> {
  return typeof supplied === 'function' ? (supplied as () => Value)() : supplied;
}

import { decodeText } from '@wakit/contracts';
import type { Engine } from '../engine/engine.js';
import type { Session } from '../engine/session.js';
import { QueryError } from '../errors.js';
import type { Model } from '../model/model.js';
import type { HttpOptions, HttpRequest, HttpResponse } from './types.js';

const MAX_JSON_DEPTH = 200;

/** One HTTP request on its way through a dialect. */
export interface Exchange {
  readonly engine: Engine;
  readonly session: Session;
  readonly request: HttpRequest;
  readonly query: URLSearchParams | undefined;
  readonly options: HttpOptions;
}

/** The model and the record that a path names. */
export interface Address {
  readonly model: Model;
  readonly id: string | undefined;
}

export type Dialect = (exchange: Exchange, address: Address) => Promise<HttpResponse>;

export function wrongMethod(method: string, allowed: string): QueryError {
  return new QueryError('invalid_method', `${method} is not allowed here.`, {
    details: { allowed },
  });
}

export function tooLarge(maxBytes: number): QueryError {
  return new QueryError(
    'request_too_large',
    `A request's body may have at most ${maxBytes} bytes.`,
  );
}

export async function readText(request: HttpRequest): Promise<string> {
  const bytes = await request.body();
  try {
    return bytes ? decodeText(bytes) : '';
  } catch {
    throw new QueryError('invalid_request', 'The body is not Unicode text.');
  }
}

/** Checked before parsing, since everything that later walks the value would run out of stack. */
function nestsTooDeep(text: string): boolean {
  let depth = 0;
  for (let index = 0; index < text.length && depth <= MAX_JSON_DEPTH; index++) {
    const character = text[index];
    if (character === '[' || character === '{') depth++;
    else if (character === ']' || character === '}') depth--;
    else if (character === '"') {
      for (index++; index < text.length && text[index] !== '"'; index++)
        if (text[index] === '\\') index++;
    }
  }
  return depth > MAX_JSON_DEPTH;
}

/** Undefined if there is no body. */
export async function readJson(request: HttpRequest): Promise<unknown> {
  const text = await readText(request);
  if (text.trim() === '') return undefined;
  if (nestsTooDeep(text)) {
    throw new QueryError('invalid_request', `The body may nest at most ${MAX_JSON_DEPTH} deep.`);
  }
  try {
    return JSON.parse(text);
  } catch {
    throw new QueryError('invalid_request', 'The body is not valid JSON.');
  }
}

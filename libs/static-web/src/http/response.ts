import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { errorCode } from '@wakit/contracts';
import { release, type StaticFile } from '../providers/provider.js';
import { type ByteRange, conditionalStatus, requestedRange } from './conditions.js';

/** By lower-case name. */
export type Headers = Record<string, string>;

export type StaticRequest = Pick<IncomingMessage, 'method' | 'url' | 'headers'>;

/** An answer that no framework has touched yet. A stream must be read or destroyed. */
export interface StaticResponse {
  status: number;
  headers: Headers;
  body?: Buffer | Readable;
}

export function addHeaders(target: Headers, headers: Readonly<Headers> = {}): Headers {
  for (const [name, value] of Object.entries(headers)) target[name.toLowerCase()] = value;
  return target;
}

export function statusResponse(status: number, headers: Headers = {}): StaticResponse {
  const body = Buffer.from(`${STATUS_CODES[status]}\n`);
  const description = { 'content-type': 'text/plain', 'content-length': String(body.length) };
  return { status, headers: { ...description, ...headers }, body };
}

function bodyOf({ content }: StaticFile, { start, end }: ByteRange): Buffer | Readable {
  if (Buffer.isBuffer(content)) return content.subarray(start, end);
  const stream = Readable.from(content.read(start, end), { objectMode: false });
  return stream.once('close', () => content.close());
}

/** Answers with a file, or the part of it that is asked for. Takes over `file` and `headers`. */
export function fileResponse(
  request: StaticRequest,
  file: StaticFile,
  headers: Headers,
): StaticResponse {
  headers.etag = file.etag;
  headers['accept-ranges'] = 'bytes';
  headers['x-content-type-options'] = 'nosniff';
  if (file.modified) headers['last-modified'] = file.modified.toUTCString();

  const status = conditionalStatus(request.headers, file);
  const range = requestedRange(request.headers, file);
  if (status ?? range === 'unsatisfiable') release(file);
  if (status === 304) {
    const { 'content-type': _type, 'content-encoding': _encoding, ...rest } = headers;
    return { status, headers: rest };
  }
  if (status) return statusResponse(status);
  if (range === 'unsatisfiable') {
    return statusResponse(416, { 'content-range': `bytes */${file.size}` });
  }

  const part = range ?? { start: 0, end: file.size };
  headers['content-length'] = String(part.end - part.start);
  if (range) headers['content-range'] = `bytes ${part.start}-${part.end - 1}/${file.size}`;
  const response: StaticResponse = { status: range ? 206 : 200, headers };
  if (request.method === 'HEAD') release(file);
  else response.body = bodyOf(file, part);
  return response;
}

/** Settles when the response has been handed over. A client that leaves is no failure. */
export async function writeResponse(
  target: ServerResponse,
  { status, headers, body }: StaticResponse,
): Promise<void> {
  if (!(body instanceof Readable)) return void target.writeHead(status, headers).end(body);
  try {
    await pipeline(body, target.writeHead(status, headers));
  } catch (error) {
    body.destroy();
    const code = errorCode(error);
    if (code !== 'ERR_STREAM_PREMATURE_CLOSE' && code !== 'ERR_STREAM_UNABLE_TO_PIPE') throw error;
  }
}

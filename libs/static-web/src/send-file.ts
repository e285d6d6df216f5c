import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import {
  addHeaders,
  fileResponse,
  type Headers,
  type StaticRequest,
  type StaticResponse,
  writeResponse,
} from './http/response.js';
import { mimeTypeOf } from './mime.js';
import { isWithin, openDiskFile, realPathIfPresent } from './providers/disk.js';
import { fileOfBytes } from './providers/provider.js';

export interface SendOptions {
  /** Default: by a file's extension, and `application/octet-stream` for bytes. */
  contentType?: string;
  /** Added to, or in place of, `Cache-Control: private, no-cache`. */
  headers?: Readonly<Record<string, string>>;
}

export interface SendFileOptions extends SendOptions {
  /** The path is then relative to this folder, and cannot leave it by `..` or by a link. */
  root?: string;
}

function headersFor(path: string, { contentType, headers }: SendOptions): Headers {
  const type = contentType ?? mimeTypeOf(path);
  return addHeaders({ 'content-type': type, 'cache-control': 'private, no-cache' }, headers);
}

async function locate(path: string, root: string | undefined): Promise<string | undefined> {
  if (path.includes('\0')) return undefined;
  if (root === undefined) return realPathIfPresent(path);
  const realRoot = await realPathIfPresent(root);
  const real = realRoot && (await realPathIfPresent(join(realRoot, path)));
  return realRoot && real && isWithin(realRoot, real) ? real : undefined;
}

export async function diskResponse(
  request: StaticRequest,
  path: string,
  options: SendFileOptions,
): Promise<StaticResponse | undefined> {
  const real = await locate(path, options.root);
  const file = real && (await openDiskFile(real));
  return file ? fileResponse(request, file, headersFor(path, options)) : undefined;
}

export function bytesResponse(
  request: StaticRequest,
  bytes: Uint8Array,
  options: SendOptions,
): StaticResponse {
  return fileResponse(request, fileOfBytes(bytes), headersFor('', options));
}

/** Sends one file, with ranges and conditions. Gives false, having written nothing, if it is missing. */
export async function sendFile(
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
  options: SendFileOptions = {},
): Promise<boolean> {
  const reply = await diskResponse(request, path, options);
  if (reply) await writeResponse(response, reply);
  return reply !== undefined;
}

/** Sends bytes from memory, with ranges and an ETag. */
export function sendBytes(
  request: IncomingMessage,
  response: ServerResponse,
  bytes: Uint8Array,
  options: SendOptions = {},
): Promise<void> {
  return writeResponse(response, bytesResponse(request, bytes, options));
}

import { createServer, IncomingMessage, type RequestListener, type Server } from 'node:http';
import * as http2 from 'node:http2';
import * as https from 'node:https';
import type { SecureContextOptions } from 'node:tls';
import type { ServerSettings } from '../config/settings.js';

/** The header dialect carries whole queries in headers, so Node's 16 KiB is too little. */
const MAX_HEADER_BYTES = 64 * 1024;

export type NodeServer = Server | https.Server | http2.Http2Server | http2.Http2SecureServer;

export interface NodeServerOptions {
  tls: SecureContextOptions | undefined;
  http2: boolean;
  timeouts: ServerSettings['timeouts'];
  takesWebSockets: () => boolean;
}

/**
 * Node hands every request with an `Upgrade` header to the upgrade listener, without its body.
 * Java's client offers h2c on ordinary requests, and those have to stay ordinary.
 */
function requestClass(takesWebSockets: () => boolean): typeof IncomingMessage {
  return class extends IncomingMessage {
    declare offersUpgrade?: boolean;

    get upgrade(): boolean {
      if (!this.offersUpgrade || this.method !== 'GET') return false;
      return this.headers.upgrade?.toLowerCase() === 'websocket' && takesWebSockets();
    }

    set upgrade(offered: boolean) {
      this.offersUpgrade = offered;
    }
  };
}

/** Cuts off a client that stops reading or sending, but never a handler that is only slow. */
function cutOffStalls(handle: RequestListener, writeMs: number): RequestListener {
  return (request, response) => {
    response.setTimeout(writeMs, () => {
      const stalledUpload =
        request.httpVersionMajor > 1 && !request.complete && request.readableFlowing === true;
      if (response.writableLength > 0 || stalledUpload) response.destroy();
    });
    handle(request, response);
  };
}

export function createNodeServer(handler: RequestListener, options: NodeServerOptions): NodeServer {
  const { tls, timeouts } = options;
  const milliseconds = (seconds: number): number => Math.ceil(seconds * 1000);
  const readMs = milliseconds(timeouts.read_seconds);
  const idleMs = milliseconds(timeouts.idle_seconds);
  const handle = cutOffStalls(handler, milliseconds(timeouts.write_seconds));
  const http1 = {
    IncomingMessage: requestClass(options.takesWebSockets),
    maxHeaderSize: MAX_HEADER_BYTES,
    requestTimeout: readMs,
    headersTimeout: readMs,
    keepAliveTimeout: idleMs,
    connectionsCheckingInterval: Math.min(readMs, 1000),
  };
  const secure = tls && { ...tls, handshakeTimeout: readMs };
  if (!options.http2) {
    return secure
      ? https.createServer({ ...http1, ...secure }, handle)
      : createServer(http1, handle);
  }

  const server = secure
    ? http2.createSecureServer({
        ...secure,
        allowHTTP1: true,
        Http1IncomingMessage: http1.IncomingMessage,
      })
    : http2.createServer();
  // Its HTTP/1 fallback reads these from the server, and takes no options for them.
  Object.assign(server, http1);
  server.on('request', handle);
  server.on('session', (session: http2.ServerHttp2Session) => {
    session.setTimeout(idleMs, () => session.close());
  });
  return server;
}

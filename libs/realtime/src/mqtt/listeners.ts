import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import type { Duplex } from 'node:stream';
import tls from 'node:tls';
import { errorCode } from '@wakit/contracts';
import { createWebSocketStream, WebSocketServer } from 'ws';
import { RealtimeError } from '../errors.js';
import { isAllowedOrigin } from '../origins.js';

export interface Listener {
  url: string;
  close(): Promise<void>;
}

export interface ListenerOptions {
  host: string;
  port: number;
  tls: tls.TlsOptions | undefined;
  maxConnections: number;
  accept(stream: Duplex, ip: string | undefined): void;
  onError(error: unknown): void;
}

async function listen(
  server: net.Server,
  scheme: string,
  options: ListenerOptions,
): Promise<Listener> {
  const { host, port } = options;
  const sockets = new Set<net.Socket>();
  server.maxConnections = options.maxConnections;
  server.on('connection', (socket) => {
    sockets.add(socket.setNoDelay().once('close', () => sockets.delete(socket)));
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const problem = `MQTT cannot listen on ${host}:${port} (${errorCode(cause)}).`;
    const remedy = 'Choose another port or host.';
    throw new RealtimeError('MQTT_UNAVAILABLE', problem, { kind: 'usage', remedy, cause });
  }
  server.on('error', (error) => options.onError(error));
  const bound = (server.address() as net.AddressInfo).port;
  return {
    url: `${scheme}${options.tls ? 's' : ''}://${net.isIPv6(host) ? `[${host}]` : host}:${bound}`,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((closed) => server.close(closed));
    },
  };
}

export function listenTcp(options: ListenerOptions): Promise<Listener> {
  const accept = (socket: net.Socket): void => options.accept(socket, socket.remoteAddress);
  const server = options.tls ? tls.createServer(options.tls, accept) : net.createServer(accept);
  return listen(server, 'mqtt', options);
}

export function listenWebSocket(
  options: ListenerOptions & { origins: readonly string[]; maxPayload: number },
): Promise<Listener> {
  const server = options.tls ? https.createServer(options.tls) : http.createServer();
  const upgrader = new WebSocketServer({
    noServer: true,
    maxPayload: options.maxPayload,
    verifyClient: ({ req }, done) =>
      done(isAllowedOrigin(req.headers.origin, options.origins), 403),
  });
  server.on('request', (_request, response: http.ServerResponse) => {
    response
      .writeHead(426, { upgrade: 'websocket' })
      .end('This port speaks MQTT over WebSocket.\n');
  });
  server.on('upgrade', (request: http.IncomingMessage, socket: Duplex, head: Buffer) => {
    upgrader.handleUpgrade(request, socket, head, (webSocket) => {
      options.accept(createWebSocketStream(webSocket), request.socket.remoteAddress);
    });
  });
  return listen(server, 'ws', options);
}

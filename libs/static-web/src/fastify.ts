import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, RouteShorthandOptions } from 'fastify';
import type { StaticResponse } from './http/response.js';
import {
  bytesResponse,
  diskResponse,
  type SendFileOptions,
  type SendOptions,
} from './send-file.js';
import type { StaticWeb } from './service.js';

export interface StaticWebPluginOptions {
  web: StaticWeb;
  /** Where to add routes. Default: at the present mounts. `['/']` also covers later ones. */
  urlPrefixes?: readonly string[];
  /** Hooks and config for those routes. */
  routeOptions?: RouteShorthandOptions;
}

function send(reply: FastifyReply, { status, headers, body }: StaticResponse): FastifyReply {
  const varies = reply.getHeader('vary');
  if (varies && headers.vary) headers.vary = `${String(varies)}, ${headers.vary}`;
  // Fastify's automatic HEAD routes reset the length of an answer with no body, but not of a stream.
  const payload = body ?? (headers['content-length'] ? Readable.from([]) : undefined);
  return reply.code(status).headers(headers).send(payload);
}

/** Serves a `StaticWeb` wherever no other route matches, and closes it with the application. */
export async function staticWebPlugin(
  app: FastifyInstance,
  { web, urlPrefixes = web.listMounts(), routeOptions }: StaticWebPluginOptions,
): Promise<void> {
  // A request with a body should get its 405, not a parser's complaint.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  app.addHook('onClose', () => web.close());

  const patterns = (urlPrefixes.length > 0 ? urlPrefixes : ['/']).flatMap((prefix) => {
    const literal = prefix.replace(/\/$/, '').replaceAll(':', '::');
    return app.prefix + literal === '' ? ['/*'] : [literal, `${literal}/*`];
  });
  for (const url of patterns) {
    app.route({
      ...routeOptions,
      url,
      method: app.supportedMethods.filter(
        (method) => !app.hasRoute({ method, url: app.prefix + url }),
      ),
      exposeHeadRoute: false,
      async handler(request, reply) {
        const response = await web.respond(request.raw, app.prefix);
        if (response) return send(reply, response);
        reply.callNotFound();
        return reply;
      },
    });
  }
}

/** `sendFile` for a Fastify handler. Gives false, having sent nothing, if the file is missing. */
export async function replyWithFile(
  reply: FastifyReply,
  path: string,
  options: SendFileOptions = {},
): Promise<boolean> {
  const response = await diskResponse(reply.request.raw, path, options);
  if (response) await send(reply, response);
  return response !== undefined;
}

/** `sendBytes` for a Fastify handler. */
export async function replyWithBytes(
  reply: FastifyReply,
  bytes: Uint8Array,
  options: SendOptions = {},
): Promise<void> {
  await send(reply, bytesResponse(reply.request.raw, bytes, options));
}

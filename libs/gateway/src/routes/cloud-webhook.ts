import { HttpError } from '@wakit/server-kit';
import type { CloudAccount } from '@wakit/whatsapp-link';
import type { FastifyInstance } from 'fastify';
import type { Gateway } from '../gateway.js';
import { notFound } from './scope.js';

const PATH = '/webhooks/whatsapp/:id';

/** Meta sends up to 3 MB. It brings no login: its signature is the proof. */
const OPTIONS = { bodyLimit: 4 * 1024 * 1024, config: { access: 'open' } } as const;

interface Call {
  Params: { id: string };
  Querystring: Record<string, string>;
  Headers: { 'x-hub-signature-256'?: string };
  Body: Buffer | undefined;
}

export function cloudWebhookRoutes(scope: FastifyInstance, { accounts }: Gateway): void {
  function receiver(id: string): CloudAccount {
    const account = accounts.receiver(id);
    if (!account) throw notFound('Cloud API account', id);
    return account;
  }

  // The signature covers the bytes as they were sent.
  scope.removeAllContentTypeParsers();
  for (const type of ['application/json', '*']) {
    scope.addContentTypeParser(type, { parseAs: 'buffer' }, (_request, body, done) =>
      done(null, body),
    );
  }

  scope.get<Call>(PATH, OPTIONS, (request, reply) => {
    const challenge = receiver(request.params.id).verifyWebhook(request.query);
    if (challenge === null) throw new HttpError(403, 'forbidden', 'The verify token is wrong.');
    return reply.type('text/plain').header('x-content-type-options', 'nosniff').send(challenge);
  });

  scope.post<Call>(PATH, OPTIONS, async ({ params, body, headers }) => {
    await receiver(params.id).receiveWebhook(
      body ?? Buffer.alloc(0),
      headers['x-hub-signature-256'],
    );
    return { status: 'ok' };
  });
}

import { hash, randomUUID } from 'node:crypto';
import multipart from '@fastify/multipart';
import { type OutboundMedia, WakitError } from '@wakit/contracts';
import type { OutboxMessage } from '@wakit/webhook-hooks';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { AccountRecord } from '../accounts/settings.js';
import type { Gateway } from '../gateway.js';
import { mediaName, type Upload } from '../media/media.js';
import {
  type Fields,
  given,
  invalidMessage,
  MEDIA_TYPES,
  type QueuedContent,
  readMessage,
} from '../outbound/message.js';
import { AttachmentReader } from './attachment.js';
import { findAccount, notFound, ownerScope } from './scope.js';

const MIB = 1024 * 1024;

/** JSON is parsed whole, on the event loop. Larger files come as uploads, which are streamed. */
const MAX_BASE64_BODY = 32 * MIB;
const ACK_WAIT_MS = 15_000;
const HTTP_STATUS = { sent: 200, queued: 202, failed: 422 };

const keySchema = z.object({ 'idempotency-key': z.string().trim().max(255).optional() });

/** The largest body that a request to send a file may have; undefined for other requests. */
export function mediaBodyLimit(request: FastifyRequest, maxMediaBytes: number): number | undefined {
  if (request.method !== 'POST' || !request.routeOptions.url?.startsWith('/api/send/'))
    return undefined;
  const isForm = /^multipart\//i.test(request.headers['content-type'] ?? '');
  return isForm ? maxMediaBytes + MIB : MAX_BASE64_BODY;
}

/** Keys are each caller's own: another's key can neither collide nor reveal a result. */
function sendId(request: FastifyRequest): string {
  const key = keySchema.parse(request.headers)['idempotency-key'] || randomUUID();
  return `out_${hash('sha256', JSON.stringify([request.user?.user_id, key])).slice(0, 32)}`;
}

function describe(stored: OutboxMessage): Record<string, unknown> {
  const { status, id, account_id, chat: to, message_id, error_code, error } = stored;
  const failure = error_code && { error: error_code.toLowerCase(), message: error };
  return { status, send_id: id, account_id, to, message_id, ...failure };
}

async function sendingAccount(
  gateway: Gateway,
  request: FastifyRequest,
  id: unknown,
): Promise<AccountRecord> {
  if (given(id)) return findAccount(gateway, request, String(id).trim());
  const [only, another] = await gateway.registry.list(ownerScope(request));
  if (only && !another) return only;
  throw invalidMessage(
    only ? '"account_id" is missing, and there are several accounts.' : 'There is no account yet.',
  );
}

interface Accepted {
  stored: OutboxMessage;
  account: AccountRecord;
}

async function accept(
  gateway: Gateway,
  request: FastifyRequest,
  fields: Fields,
  upload?: Upload,
): Promise<Accepted> {
  const account = await sendingAccount(gateway, request, fields.account_id);
  const accountId = account.settings.id;
  const message = readMessage(fields, gateway.config.server.default_country_code);
  const id = sendId(request);
  const content: QueuedContent = { message };
  if (upload) {
    const { mime_type } = message as OutboundMedia;
    content.media_name = mediaName(upload.file, mime_type);
    await gateway.media.attach(upload, accountId, content.media_name, mime_type);
  }
  const meaning = JSON.stringify([accountId, { ...message, id: '' }, upload?.sha256]);
  const fingerprint = hash('sha256', meaning);
  const stored = await gateway.webhooks.outbox.add({
    id,
    accountId,
    chat: message.to,
    content,
    fingerprint,
  });
  const isRepeat = (stored.content as QueuedContent).message.id !== message.id;
  if (upload && isRepeat) await gateway.media.discard(upload);
  return { stored, account };
}

export async function sendRoutes(api: FastifyInstance, gateway: Gateway): Promise<void> {
  const { media, webhooks } = gateway;
  // The size is checked as the file is stored, where too much is an error and not a shorter file.
  await api.register(multipart, { limits: { files: 1, fields: 20, fileSize: Infinity } });

  async function answer(reply: FastifyReply, { stored, account }: Accepted): Promise<FastifyReply> {
    const isDown = !['connected', 'connecting', 'stopped'].includes(account.state.status);
    const settled = await webhooks.outbox.settled(stored, isDown ? 0 : ACK_WAIT_MS);
    return reply.code(HTTP_STATUS[settled.status]).send(describe(settled));
  }

  api.post('/send', async (request, reply) => {
    const fields = z.looseObject({}).parse(request.body);
    const mediaType = MEDIA_TYPES.find((type) => type === fields.type);
    if (mediaType) throw invalidMessage(`Send a file to /api/send/${mediaType}.`);
    return answer(reply, await accept(gateway, request, fields));
  });

  for (const type of MEDIA_TYPES) {
    api.post(`/send/${type}`, async (request, reply) => {
      const reader = new AttachmentReader(media, type);
      const accepted = await reader
        .read(request)
        .then((fields) => accept(gateway, request, fields, reader.upload))
        .catch(async (error: unknown) => {
          // After a failure of the database the message may be stored after all, and need its file.
          if (reader.upload && error instanceof WakitError) await media.discard(reader.upload);
          throw error;
        });
      return answer(reply, accepted);
    });
  }

  api.get<{ Params: { id: string } }>('/outbox/:id', async (request) => {
    const { id } = request.params;
    const stored = await webhooks.outbox.get(id);
    const owner = ownerScope(request);
    const isOwn =
      owner === undefined || gateway.registry.known(stored?.account_id ?? '')?.owner === owner;
    if (!stored || !isOwn) throw notFound('send', id);
    return describe(stored);
  });
}

import { phoneNumberOf } from '@wakit/contracts';
import { HttpError } from '@wakit/server-kit';
import { qrToPng, toRecipientJid } from '@wakit/whatsapp-link';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import {
  type AccountRecord,
  accountSchema,
  digitsAsText,
  publicAccount,
} from '../accounts/settings.js';
import type { Gateway } from '../gateway.js';
import { findAccount, idBody, ownedByCaller, ownerScope } from './scope.js';

const pairBody = idBody.extend({ phone_number: digitsAsText.optional() });

export function accountRoutes(api: FastifyInstance, gateway: Gateway): void {
  const { accounts, registry, config } = gateway;
  const named = (request: FastifyRequest, source: unknown): Promise<AccountRecord> =>
    findAccount(gateway, request, idBody.parse(source).id);

  async function currentQr(request: FastifyRequest): Promise<string> {
    const { qr, status, disconnect } = await accounts.awaitQr(await named(request, request.params));
    if (qr) return qr;
    const why = disconnect ? ` ${disconnect.message}` : '';
    throw new HttpError(
      409,
      'not_pairing',
      `The account is ${status}, so it has no QR code.${why}`,
      {
        remedy: status === 'connected' ? undefined : 'Start it with /api/accounts/connect.',
      },
    );
  }

  api.get('/accounts', async (request) =>
    (await registry.list(ownerScope(request))).map(publicAccount),
  );

  api.get('/accounts/:id', async (request) => publicAccount(await named(request, request.params)));

  api.post('/accounts/add', async (request) => {
    const settings = ownedByCaller(request, accountSchema.parse(request.body));
    const { id } = settings;
    // Whoever took the id would get the login and files of the account that had it.
    if (ownerScope(request) !== undefined && (await registry.hasRemains(id))) {
      throw new HttpError(409, 'account_exists', `The id "${id}" is taken.`);
    }
    await accounts.save(settings);
    return { status: 'ok', id, account: publicAccount(await findAccount(gateway, request, id)) };
  });

  const actions = {
    remove: ({ settings }: AccountRecord) => accounts.remove(settings),
    logout: ({ settings }: AccountRecord) => accounts.logOut(settings.id),
    connect: ({ settings }: AccountRecord) => accounts.connect(settings.id),
  };
  for (const [name, act] of Object.entries(actions)) {
    api.post(`/accounts/${name}`, async (request) => {
      const account = await named(request, request.body);
      await act(account);
      return { status: 'ok', id: account.settings.id };
    });
  }

  api.post('/accounts/pair', async (request) => {
    const { id, phone_number } = pairBody.parse(request.body);
    const { settings } = await findAccount(gateway, request, id);
    // The account's own setting always has its country code.
    const jid = phone_number
      ? toRecipientJid(phone_number, config.server.default_country_code)
      : settings.phone_number && toRecipientJid(settings.phone_number);
    const phone = phoneNumberOf(jid);
    if (!phone) throw new HttpError(400, 'invalid_request', 'A pairing code needs a phone_number.');
    return { status: 'ok', id, pairing_code: await accounts.pairingCode(id, phone) };
  });

  api.get('/accounts/:id/qr', async (request, reply) => {
    const qr = await currentQr(request);
    return reply.header('cache-control', 'no-store').send({ qr_code: qr });
  });

  api.get('/accounts/:id/qr.png', async (request, reply) => {
    const png = await qrToPng(await currentQr(request));
    return reply.header('cache-control', 'no-store').type('image/png').send(png);
  });
}

import { phoneNumberOf } from '@wakit/contracts';
import { HttpError } from '@wakit/server-kit';
import { qrToPng, toRecipientJid } from '@wakit/whatsapp-link';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import {
  type AccountRecord,
  accountSchema,
  type AccountSettings,
  digitsAsText,
  publicAccount,
} from '../accounts/settings.js';
import type { Gateway } from '../gateway.js';
import { adminOnly, assertRoomFor, chooseOwner, findAccount, idBody, ownerScope } from './scope.js';

const pairBody = idBody.extend({ phone_number: digitsAsText.optional() });
const assignBody = idBody.extend({ owner: z.string().nullable() });

/** These reach beyond the account: to any address the server can call, or into the archive. */
function refuseAdminSettings({ cloud_api, archive_account }: AccountSettings): void {
  if (cloud_api?.base_url !== undefined) throw adminOnly('set cloud_api.base_url');
  if (archive_account !== undefined) throw adminOnly('set archive_account');
}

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
    const settings = accountSchema.parse(request.body);
    const { id } = settings;
    const owner = await chooseOwner(gateway, request, settings.owner);
    if (ownerScope(request) !== undefined) refuseAdminSettings(settings);
    await assertRoomFor(gateway, request, 'accounts');
    // Whoever took the id would get the login and files of the account that had it.
    if (ownerScope(request) !== undefined && (await registry.hasRemains(id))) {
      throw new HttpError(409, 'account_exists', `The id "${id}" is taken.`);
    }
    await accounts.save({ ...settings, owner });
    return { status: 'ok', id, account: publicAccount(await findAccount(gateway, request, id)) };
  });

  api.post('/accounts/assign', async (request) => {
    const { id, owner: asked } = assignBody.parse(request.body);
    const { settings } = await findAccount(gateway, request, id);
    const owner = await chooseOwner(gateway, request, asked);
    if (owner !== settings.owner) await accounts.save({ ...settings, owner }, { replace: true });
    return { status: 'ok', id, owner };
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

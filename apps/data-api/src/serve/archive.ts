import { type ArchiveService, openArchiveService } from '@wakit/archive-server';
import type { Server } from '@wakit/server-kit';
import { milliseconds } from '../config/fields.js';
import { badSetting } from '../config/load.js';
import type { Config } from '../config/schema.js';
import type { Api } from './api.js';
import type { Source } from './source.js';

const ALL_OR_NOTHING =
  'Remove it. Media and charts are outside the rules, so whoever may log in reads all of an archive.';

/** Refuses the settings that an archive could not honour. */
function checkSettings(config: Config): void {
  const conflicts: [field: string, isSet: boolean, remedy: string][] = [
    ['db', config.db !== undefined, 'Serve one of the two.'],
    ['writable', config.writable, 'Remove it. An archive changes only by import.'],
    ['cache', config.cache !== undefined, 'Remove it. It would hide what an import adds.'],
    ['rules', config.rules.length > 0, ALL_OR_NOTHING],
    ['models', Object.keys(config.models).length > 0, ALL_OR_NOTHING],
    ['only_models', config.only_models !== undefined, ALL_OR_NOTHING],
    [
      'http.body_prefix',
      config.http.body_prefix !== '/resolvespec',
      'Remove it. The viewer reads through /resolvespec.',
    ],
    [
      'sites',
      config.sites.some((site) => site.url_prefix === '/'),
      'Move the site at / to another prefix. The viewer is there.',
    ],
  ];
  for (const [field, isSet, remedy] of conflicts) {
    if (isSet) throw badSetting(field, 'this does not go with an archive.', remedy);
  }
}

function addViewer(api: Api, service: ArchiveService): void {
  const { app } = api.server;
  service.attach(api.engine);

  // A browser's disk cache would keep a copy of private chats. The page's files set their own.
  app.addHook('onRequest', (_request, reply, done) => {
    reply.raw.setHeader('Cache-Control', 'no-store');
    done();
  });
  app.get('/archive/*', { config: { queryToken: true } }, (request, reply) =>
    service.serveData(request.raw, reply.hijack().raw),
  );
  // The page holds no data, and is what asks for the key.
  app.get('/*', { config: { access: 'optional' } }, async (request, reply) => {
    if (await service.servePage(request.raw, reply.raw)) reply.hijack();
    else reply.callNotFound();
    return reply;
  });
  api.mention((url) => `Viewer: ${url}/`);
}

export async function openArchiveSource(
  path: string,
  config: Config,
  server: Server,
): Promise<Source> {
  checkSettings(config);
  const service = await openArchiveService(path, {
    queryTimeoutMs: milliseconds(config.limits.query_seconds),
    onError: (error) => server.reportError(error),
  });
  server.onStopped(() => service.close());
  const { database, models } = service;
  return { label: path, database, models, attach: (api) => addViewer(api, service) };
}

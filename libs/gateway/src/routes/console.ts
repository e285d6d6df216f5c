import { CONSOLE_FOLDER } from '@wakit/hook-console';
import { localProvider, revalidate, StaticWeb } from '@wakit/static-web';
import { staticWebPlugin } from '@wakit/static-web/fastify';
import type { Gateway } from '../gateway.js';

const PAGE_HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
};

/** The console's files. They hold no data, so they need no login. */
export async function addConsole({ server, onError }: Gateway): Promise<void> {
  const web = new StaticWeb({ onError: (error) => onError(error, 'serving the console') });
  web.mount({
    urlPrefix: '/console',
    provider: await localProvider(CONSOLE_FOLDER),
    cachePolicy: revalidate(),
    headers: PAGE_HEADERS,
    redirectDirectories: true,
  });
  await server.app.register(staticWebPlugin, { web });
  server.app.get('/', (_request, reply) => reply.redirect('console/'));
}

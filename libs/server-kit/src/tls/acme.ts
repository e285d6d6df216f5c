import { readFile } from 'node:fs/promises';
import { Agent } from 'node:https';
import { errorMessage } from '@wakit/contracts';
import acme from 'acme-client';
import type { TlsSettings } from '../config/settings.js';
import { ServerError } from '../errors.js';
import {
  cachePath,
  type Certificate,
  expiryOf,
  needsRenewal,
  readCached,
  readIfPresent,
  writeCached,
  writePrivate,
} from './certificate.js';
import type { TlsContext } from './source.js';

type AcmeSettings = NonNullable<TlsSettings['acme']>;

const REQUEST_TIMEOUT_MS = 30_000;

async function accountKey({ cache_dir, directory_url }: AcmeSettings): Promise<string> {
  const path = cachePath(cache_dir, 'acme-account', [directory_url]);
  const stored = await readIfPresent(path);
  if (stored) return stored;
  const key = (await acme.crypto.createPrivateEcdsaKey()).toString();
  await writePrivate(path, key);
  return key;
}

/** acme-client has one HTTP client for the process, so changes to it are scoped and undone. */
async function withAuthority<T>(settings: AcmeSettings, work: () => Promise<T>): Promise<T> {
  const { origin } = new URL(settings.directory_url);
  const agent = settings.ca_file && new Agent({ ca: await readFile(settings.ca_file) });
  const interceptor = acme.axios.interceptors.request.use((request) => {
    if (!request.url?.startsWith(`${origin}/`)) return request;
    if (agent) request.httpsAgent = agent;
    // Its own retries would hold up the start for over a minute, so they are marked as spent.
    return Object.assign(request, { timeout: REQUEST_TIMEOUT_MS, retryAttempt: Infinity });
  });
  try {
    return await work();
  } finally {
    acme.axios.interceptors.request.eject(interceptor);
  }
}

async function order(settings: AcmeSettings, { challenges }: TlsContext): Promise<Certificate> {
  const client = new acme.Client({
    directoryUrl: settings.directory_url,
    accountKey: await accountKey(settings),
    backoffMin: 1000,
  });
  const [key, csr] = await acme.crypto.createCsr(
    { altNames: settings.domains },
    await acme.crypto.createPrivateEcdsaKey(),
  );
  const cert = await client.auto({
    csr,
    email: settings.email,
    termsOfServiceAgreed: true,
    challengePriority: ['http-01'],
    // A server often cannot reach itself by its public name, although the authority can.
    skipChallengeVerification: true,
    challengeCreateFn: async (_authorization, { token }, answer) =>
      challenges.answers.set(token, answer),
    challengeRemoveFn: async (_authorization, { token }) => challenges.answers.delete(token),
  });
  return { cert, key: key.toString() };
}

/** A certificate from an ACME authority. A cached one serves while renewal fails. */
export async function acmeCertificate(
  settings: AcmeSettings,
  context: TlsContext,
): Promise<Certificate> {
  const { cache_dir, directory_url, domains, challenge_port } = settings;
  const path = cachePath(cache_dir, 'acme', [directory_url, ...domains]);
  const cached = await readCached(path);
  if (cached && !needsRenewal(cached, context.now)) return cached;
  try {
    const certificate = await context.challenges.whileAnswering(context.host, challenge_port, () =>
      withAuthority(settings, () => order(settings, context)),
    );
    await writeCached(path, certificate);
    context.log.info({ domains }, 'certificate obtained');
    return certificate;
  } catch (cause) {
    const problem = `No certificate could be obtained for ${domains.join(', ')}`;
    const error = new ServerError('ACME_FAILED', `${problem}: ${errorMessage(cause)}`, {
      kind: 'unexpected',
      remedy: `Check that ${directory_url} can be reached, that each domain points at this machine, and that port ${challenge_port} is free and open.`,
      cause,
    });
    if (!cached || expiryOf(cached) <= context.now) throw error;
    context.log.warn({ err: error }, 'keeping the current certificate');
    return cached;
  }
}

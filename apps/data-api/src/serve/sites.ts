import { stat } from 'node:fs/promises';
import { toWakitError } from '@wakit/contracts';
import {
  type CachePolicy,
  chainProviders,
  extensionCache,
  htmlFallback,
  localProvider,
  mimeResolver,
  type MountOptions,
  type Provider,
  StaticWeb,
  zipProvider,
} from '@wakit/static-web';
import { staticWebPlugin } from '@wakit/static-web/fastify';
import { badSetting } from '../config/load.js';
import type { Site } from '../config/sites.js';
import type { Feature } from './api.js';

const DEFAULT_CACHE_SECONDS = 172_800;

async function providerAt(path: string, stripPrefix: string | undefined): Promise<Provider> {
  const open = (await stat(path)).isDirectory() ? localProvider : zipProvider;
  return open(path, { stripPrefix });
}

/** A shared cache may keep what is marked public, and would then hand it out with no login. */
function cachePolicyOf(site: Site, needsLogin: boolean): CachePolicy {
  const seconds = site.cache_seconds ?? DEFAULT_CACHE_SECONDS;
  const policy = extensionCache(site.cache_by_extension ?? {}, seconds);
  if (!needsLogin) return policy;
  return {
    ...policy,
    getCacheHeaders(path) {
      const time = policy.getCacheTime(path);
      return time > 0
        ? { 'Cache-Control': `private, max-age=${time}` }
        : policy.getCacheHeaders(path);
    },
  };
}

async function mountOf(site: Site, needsLogin: boolean): Promise<MountOptions> {
  const providers = await Promise.all(site.path.map((path) => providerAt(path, site.strip_prefix)));
  return {
    urlPrefix: site.url_prefix,
    provider: chainProviders(...providers),
    cachePolicy: cachePolicyOf(site, needsLogin),
    mimeResolver: mimeResolver(site.mime_types),
    fallbackStrategy: site.fallback === undefined ? undefined : htmlFallback(site.fallback),
    headers: site.headers,
    precompressed: site.precompressed,
    dotfiles: site.dotfiles,
    redirectDirectories: site.redirect_directories,
    watch: site.watch,
  };
}

/** Each site is a service of its own, so that no path through a public one can reach another. */
export const addSites: Feature = async ({ config, server, authenticate }) => {
  const prefixes = new Set<string>();
  for (const [index, site] of config.sites.entries()) {
    const field = `sites[${index}]`;
    const web = new StaticWeb({ onError: (error) => server.reportError(error) });
    try {
      web.mount(await mountOf(site, authenticate !== undefined && !site.public));
    } catch (thrown) {
      const { message, remedy = 'Check the path.' } = toWakitError(thrown);
      throw badSetting(field, message, remedy);
    }
    const access = site.public ? 'optional' : 'user';
    const [prefix = '/'] = web.listMounts();
    if (prefixes.has(prefix)) {
      await web.close();
      throw badSetting(field, `another site is at ${prefix}.`, 'List both paths in one site.');
    }
    prefixes.add(prefix);
    await server.app.register(staticWebPlugin, { web, routeOptions: { config: { access } } });
  }
};

import type { Provider } from './provider.js';
import { reloadAll } from './reload.js';

/** Lays providers over each other: the first that has a name serves it. */
export function chainProviders(...providers: Provider[]): Provider {
  return {
    type: 'chain',
    async open(name) {
      for (const provider of providers) {
        const entry = await provider.open(name);
        if (entry) return entry;
      }
      return undefined;
    },
    async close() {
      await Promise.all(providers.map((provider) => provider.close()));
    },
    reload: () => reloadAll(providers.map((provider) => [provider.type, provider])),
    async hasChanged() {
      const changes = await Promise.all(providers.map(async (item) => item.hasChanged?.()));
      return changes.includes(true);
    },
  };
}

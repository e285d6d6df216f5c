import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{libs,apps,tools}/*/src/**/*.test.{ts,tsx}'],
    setupFiles: ['tools/test-support/vitest-setup.js'],
    // Generous, because many tests start real programs and no test asserts on time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: '100%',
    expect: { requireAssertions: true, poll: { timeout: 60_000 } },
    // A package sees its siblings as users do: built, and loaded by Node itself.
    server: { deps: { external: [/\/(libs|apps|tools)\/[^/]+\/dist\//] } },
  },
});

import { defineConfig } from 'vitest/config';

const INSTALL_TESTS = ['tools/release-checks/src/install/*.test.ts'];

// `--mode install` runs the tests that pack and install wakit, which need the npm registry.
export default defineConfig(({ mode }) => ({
  test: {
    include: mode === 'install' ? INSTALL_TESTS : ['{libs,apps,tools}/*/src/**/*.test.{ts,tsx}'],
    exclude: mode === 'install' ? [] : INSTALL_TESTS,
    globalSetup: mode === 'install' ? 'tools/release-checks/src/testing/pack.ts' : [],
    setupFiles: ['tools/test-support/vitest-setup.js'],
    // Generous, because many tests start real programs and no test asserts on time.
    testTimeout: mode === 'install' ? 900_000 : 120_000,
    hookTimeout: mode === 'install' ? 900_000 : 120_000,
    maxWorkers: '100%',
    expect: { requireAssertions: true, poll: { timeout: 60_000 } },
    // A package sees its siblings as users do: built, and loaded by Node itself.
    server: { deps: { external: [/\/(libs|apps|tools)\/[^/]+\/dist\//] } },
  },
}));

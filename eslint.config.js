import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** What each library may import besides `contracts`. docs/architecture.md shows the same table. */
const MAY_IMPORT = {
  contracts: [],
  'crypto-backup': [],
  'adb-device': [],
  custody: [],
  'chat-import': [],
  archive: [],
  'chat-export': [],
  'query-spec': [],
  realtime: ['query-spec'],
  'query-client': [],
  'event-broker': [],
  'whatsapp-link': [],
  'webhook-hooks': [],
  'static-web': [],
  'server-kit': [],
  'cli-kit': [],
  viewer: ['query-client'],
  'hook-console': ['query-client', 'viewer'],
  'archive-server': ['archive', 'query-spec', 'static-web', 'viewer'],
  gateway: [
    'archive',
    'webhook-hooks',
    'whatsapp-link',
    'event-broker',
    'server-kit',
    'query-spec',
    'realtime',
    'static-web',
    'hook-console',
  ],
};

const TESTS = ['**/*.test.{ts,tsx}', '**/testing/**'];

const depConstraints = [
  ...Object.entries(MAY_IMPORT).map(([library, others]) => ({
    sourceTag: `lib:${library}`,
    onlyDependOnLibsWithTags: ['contracts', ...others].map((name) => `lib:${name}`),
  })),
  { sourceTag: 'app', onlyDependOnLibsWithTags: ['lib:*'] },
  { sourceTag: 'tool', onlyDependOnLibsWithTags: ['lib:*', 'tool'] },
];

export default tseslint.config(
  { ignores: ['**/dist', '**/node_modules', '.nx', 'demo'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs}'], languageOptions: { globals: globals.node } },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: TESTS,
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { '@nx': nx },
    rules: {
      '@nx/enforce-module-boundaries': [
        'error',
        // Commands load their libraries on demand, to start quickly.
        { depConstraints, checkDynamicDependenciesExceptions: ['@wakit/.*'], allow: ['#socket'] },
      ],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/consistent-type-imports': ['error', { disallowTypeAnnotations: false }],
      '@typescript-eslint/require-await': 'off',
    },
  },
  {
    files: ['**/*.test.{ts,tsx}', '**/testing/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommended],
  },
  {
    files: ['**/*.{ts,tsx}'],
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
);

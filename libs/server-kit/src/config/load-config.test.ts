import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { authSettingsSchema, loadConfig, logLevelSchema, serverSettingsSchema } from '../index.js';

const schema = z.strictObject({
  server: serverSettingsSchema.extend({ auth_key: z.string().optional() }).prefault({}),
  auth: authSettingsSchema.prefault({}),
  log_level: logLevelSchema,
  extra: z.unknown().optional(),
});

const folder = tempFolder();
function file(content) {
  const path = join(folder, 'config');
  writeFileSync(path, content);
  return path;
}
const failure = (sources) => loadConfig(schema, sources).catch((error) => error);

describe('loadConfig', () => {
  it('takes flags over the environment over the file', async () => {
    const config = await loadConfig(schema, {
      file: file('server: { host: file, port: 1, max_request_bytes: 5 }'),
      envPrefix: 'APP',
      env: { APP_SERVER_HOST: 'env', APP_SERVER_PORT: '2' },
      flags: { 'server.port': 3, 'server.host': undefined },
    });
    expect(config.server).toMatchObject({ host: 'env', port: 3, max_request_bytes: 5 });
  });

  it("starts the file's paths from its folder, and leaves those of flags alone", async () => {
    const { server } = await loadConfig(schema, {
      file: file(`server:
        host: localhost
        tls: { cert_file: chain.pem, key_file: key.pem }
        listeners: [{ name: other, tls: { self_signed: { cache_dir: certs } } }]`),
      flags: { 'server.tls.key_file': 'here.pem' },
    });
    expect(server).toMatchObject({
      host: 'localhost',
      tls: { cert_file: join(folder, 'chain.pem'), key_file: 'here.pem' },
      listeners: [{ tls: { self_signed: { cache_dir: join(folder, 'certs') } } }],
    });
  });

  it('refuses an empty file, which a failed save leaves', async () => {
    expect((await failure({ file: file(' \n') })).message).toMatch(/is empty/);
    expect(await failure({ file: file('# Nothing yet') })).toMatchObject({ log_level: 'info' });
  });

  it('reads each variable as the type of its setting', async () => {
    const config = await loadConfig(schema, {
      envPrefix: 'APP',
      envAliases: { LEVEL: 'log_level' },
      env: {
        APP_SERVER_AUTH_KEY: '007',
        APP_SERVER_HOST: '',
        APP_SERVER_INSECURE: 'Yes',
        APP_SERVER_TRUST_PROXY: '192.0.2.1, 192.0.2.2',
        APP_SERVER_RATE_LIMIT_BURST: '7',
        APP_AUTH_API_KEYS: '[{"key": "k", "roles": ["admin"]}, "plain"]',
        LEVEL: 'DEBUG',
      },
    });
    expect(config).toMatchObject({
      server: {
        auth_key: '007',
        host: '127.0.0.1',
        insecure: true,
        trust_proxy: ['192.0.2.1', '192.0.2.2'],
        rate_limit: { requests_per_second: 100, burst: 7 },
      },
      auth: { api_keys: [{ key: 'k', roles: ['admin'] }, { key: 'plain' }] },
      log_level: 'debug',
    });
  });

  it('names each bad field and where it came from', async () => {
    const path = file(
      '{"server": {"prot": 1, "blacklist": ["10.0.0.0/33"], "rate_limit": {"burst": 0}}, "auth": {"api_keys": [{}]}}',
    );
    const error = await failure({ file: path, envPrefix: 'A', env: { A_SERVER_PORT: 'http' } });
    expect(error).toMatchObject({ code: 'CONFIG_INVALID', kind: 'usage' });
    for (const line of [
      'server.port: expected number, received string (A_SERVER_PORT)',
      `server.prot: unknown name (${path})`,
      'server.blacklist[0]: expected an IP address or a CIDR range',
      'server.rate_limit.burst: Too small',
      'auth.api_keys[0].key: missing',
    ]) {
      expect(error.message).toContain(line);
    }
  });

  it.each([
    ['{"server": {"auth_key": "hunter2" "port": 1}}', /line 1, column \d+/],
    ['server:\n  auth_key: hunter2\n  auth_key: b', /unique at line 3/],
    ['- hunter2', /does not hold an object/],
    [`# ${'x'.repeat(4 * 1024 * 1024)}`, /larger than 4.0 MiB/],
  ])('refuses a damaged file without quoting it (%#)', async (content, message) => {
    const error = await failure({ file: file(content) });
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('hunter2');
  });

  it('says how to write a comment', async () => {
    const error = await failure({ file: file('// ports\n{"server": {"port": 1}}') });
    expect(error.remedy).toBe('Start comments with #.');
  });

  it('names a missing file', async () => {
    expect((await failure({ file: '/no/such.yaml' })).message).toContain('/no/such.yaml');
  });

  it('reads files as editors save them', async () => {
    const text = '\ufeff{\r\n\t"server": {\r\n\t\t"auth_key": "clé"\r\n\t}\r\n}\r\n';
    for (const encoding of ['utf8', 'utf16le']) {
      const config = await loadConfig(schema, { file: file(Buffer.from(text, encoding)) });
      expect(config.server.auth_key).toBe('clé');
    }
  });

  it('reads any JSON as JSON.parse does', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.jsonValue({ stringUnit: 'binary' }),
        fc.constantFrom('', '\t', '  '),
        async (extra, indent) => {
          const json = JSON.stringify({ extra }, null, indent);
          const config = await loadConfig(schema, { file: file(json) });
          expect(config.extra).toEqual(JSON.parse(json).extra);
        },
      ),
      { seed: 1, numRuns: 150 },
    );
  });
});

import { dirname } from 'node:path';
import type { z } from 'zod';
import { ServerError } from '../errors.js';
import { type ConfigObject, isConfigObject, readConfigFile } from './config-file.js';
import { fromEnvironment, settingTypes } from './environment.js';
import { fieldProblems } from './issues.js';
import { anchorPaths } from './paths.js';

export interface ConfigSources {
  /** A JSON or YAML file. Its settings marked `.meta({ format: 'path' })` start from its folder. */
  file?: string;
  /** With `APP`, the variable `APP_SERVER_PORT` sets `server.port`. */
  envPrefix?: string;
  /** Further variable names, each with the dotted path that it sets. */
  envAliases?: Readonly<Record<string, string>>;
  /** Default: `process.env`. */
  env?: Readonly<Record<string, string | undefined>>;
  /** Values by dotted path. Those that are undefined are skipped. */
  flags?: Readonly<Record<string, unknown>>;
}

interface Override {
  path: string;
  value: unknown;
  source: string;
}

const MAX_PROBLEMS_SHOWN = 20;

function environmentOverrides(schema: z.ZodType, sources: ConfigSources): Override[] {
  const { envPrefix, envAliases = {}, env = process.env } = sources;
  const types = settingTypes(schema);
  const variables = Object.entries(envAliases);
  for (const path of envPrefix ? types.keys() : []) {
    variables.push([`${envPrefix}_${path.replaceAll('.', '_').toUpperCase()}`, path]);
  }
  return variables.flatMap(([name, path]) => {
    const text = env[name];
    if (!text?.trim()) return [];
    return [{ path, value: fromEnvironment(text, types.get(path)), source: name }];
  });
}

function flagOverrides(flags: ConfigSources['flags'] = {}): Override[] {
  return Object.entries(flags)
    .filter(([, value]) => value !== undefined)
    .map(([path, value]) => ({ path, value, source: 'the command line' }));
}

function apply(config: ConfigObject, { path, value }: Override): void {
  const steps = path.split('.');
  const name = steps.pop() ?? path;
  let group = config;
  for (const step of steps) {
    // Copied, because YAML aliases share one object between places.
    const inner = group[step];
    group = group[step] = isConfigObject(inner) ? { ...inner } : {};
  }
  group[name] = value;
}

function covers(path: string, field: string): boolean {
  return field === path || field.startsWith(`${path}.`) || field.startsWith(`${path}[`);
}

/** Validates settings. Throws `CONFIG_INVALID`, naming each bad field. */
export function parseSettings<Schema extends z.ZodType>(
  schema: Schema,
  settings: unknown,
  sourceOf?: (field: string) => string | undefined,
): z.output<Schema> {
  const result = schema.safeParse(settings);
  if (result.success) return result.data;

  const lines = fieldProblems(result.error.issues).map(({ field, problem }) => {
    const source = sourceOf?.(field);
    return `  ${field || 'settings'}: ${problem}${source ? ` (${source})` : ''}`;
  });
  const more = lines.splice(MAX_PROBLEMS_SHOWN).length;
  if (more > 0) lines.push(`  and ${more} more`);
  throw new ServerError('CONFIG_INVALID', `The configuration is not valid:\n${lines.join('\n')}`, {
    remedy: 'Correct these settings and start again.',
  });
}

/**
 * Merges flags over the environment over a file, and validates the result.
 * Throws `CONFIG_INVALID`, naming each bad field and where its value came from.
 */
export async function loadConfig<Schema extends z.ZodType>(
  schema: Schema,
  sources: ConfigSources = {},
): Promise<z.output<Schema>> {
  const { file } = sources;
  const config =
    file === undefined ? {} : anchorPaths(await readConfigFile(file), schema, dirname(file));
  const overrides = [...environmentOverrides(schema, sources), ...flagOverrides(sources.flags)];
  for (const override of overrides) apply(config, override);
  return parseSettings(
    schema,
    config,
    (field) => overrides.findLast(({ path }) => covers(path, field))?.source ?? file,
  );
}

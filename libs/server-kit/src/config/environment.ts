import { parse as parseYaml } from 'yaml';
import { z } from 'zod';

type Shape = z.core.JSONSchema.JSONSchema;

/** A setting's dotted path, and the JSON types that it takes. */
export type SettingTypes = Map<string, Set<string>>;

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

function collect(shape: Shape, path: string, found: SettingTypes): void {
  for (const choice of shape.anyOf ?? shape.oneOf ?? []) collect(choice, path, found);
  if (path) found.set(path, new Set([...(found.get(path) ?? []), ...[shape.type ?? []].flat()]));
  for (const [name, child] of Object.entries(shape.properties ?? {})) {
    if (typeof child === 'object') collect(child, path ? `${path}.${name}` : name, found);
  }
}

/** Every setting of a schema, each group before its members. */
export function settingTypes(schema: z.ZodType): SettingTypes {
  const found: SettingTypes = new Map();
  collect(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }), '', found);
  return found;
}

/** Reads a variable as its setting's type. Text that does not fit is left for validation. */
export function fromEnvironment(raw: string, types: ReadonlySet<string> = new Set()): unknown {
  const text = raw.trim();
  if (/^[[{]/.test(text) && (types.has('array') || types.has('object'))) {
    try {
      return parseYaml(text, { logLevel: 'error' });
    } catch {
      return text;
    }
  }
  if (types.has('string')) return text;
  const flag = BOOLEANS.get(text.toLowerCase());
  if (types.has('boolean') && flag !== undefined) return flag;
  if ((types.has('number') || types.has('integer')) && /^-?\d+(\.\d+)?$/.test(text)) {
    return Number(text);
  }
  return types.has('array') ? text.split(',').map((item) => item.trim()) : text;
}

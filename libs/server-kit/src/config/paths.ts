import { resolve } from 'node:path';
import { z } from 'zod';
import { isConfigObject } from './config-file.js';

type Shape = z.core.JSONSchema.JSONSchema;

/** A URL, or a name such as `:memory:`. One letter before the colon is a drive. */
const NOT_A_PATH = /^([a-z][a-z\d+.-]+)?:/i;

function anchor(value: unknown, shape: Shape | boolean | undefined, folder: string): unknown {
  if (typeof shape !== 'object') return value;
  const choices = shape.anyOf ?? shape.oneOf;
  if (choices) return choices.reduce((each, choice) => anchor(each, choice, folder), value);
  if (Array.isArray(value)) return value.map((item) => anchor(item, shape.items as Shape, folder));
  if (isConfigObject(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([name, item]) => [
        name,
        anchor(item, shape.properties?.[name], folder),
      ]),
    );
  }
  const path = shape.format === 'path' && typeof value === 'string' && value.trim();
  return path && !NOT_A_PATH.test(path) ? resolve(folder, path) : value;
}

/** A copy in which the settings marked `.meta({ format: 'path' })` start from `folder`. */
export function anchorPaths<Config>(config: Config, schema: z.ZodType, folder: string): Config {
  const shape = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return anchor(config, shape, folder) as Config;
}

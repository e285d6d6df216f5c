import { z } from 'zod';
import { filePath, text, urlPath } from './fields.js';

const seconds = z.int().min(0);

export const siteSchema = z.strictObject({
  url_prefix: urlPath,
  /** Folders or zip archives; the first that has a file serves it. */
  path: z.union([filePath.transform((path) => [path]), z.array(filePath).min(1)]),
  strip_prefix: text.optional(),
  public: z.boolean().default(false),
  fallback: text.optional(),
  cache_seconds: seconds.optional(),
  cache_by_extension: z.record(text, seconds).optional(),
  mime_types: z.record(text, text).optional(),
  headers: z
    .record(
      z.string().regex(/^[\w-]+$/),
      z.string().regex(/^[ -~]*$/, 'expected one line of ASCII'),
    )
    .optional(),
  precompressed: z.boolean().default(true),
  dotfiles: z.boolean().default(false),
  redirect_directories: z.boolean().default(false),
  watch: z.boolean().default(false),
});

export type Site = z.output<typeof siteSchema>;

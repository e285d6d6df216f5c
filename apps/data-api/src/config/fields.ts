import { z } from 'zod';

export const text = z.string().trim().min(1);
/** In a config file, it starts from that file's folder. */
export const filePath = text.meta({ format: 'path' });
export const count = z.int().positive();
export const port = z.int().min(0).max(65_535);
export const urlPath = text.regex(/^\/[^\s?#*]*$/, 'expected a path that starts with /');

/** A path, or `false` for off. */
export const mountPoint = z.union([z.literal(false), urlPath]);

export const milliseconds = (seconds: number): number => Math.ceil(seconds * 1000);

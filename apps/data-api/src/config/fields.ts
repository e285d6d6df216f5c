import { z } from 'zod';

export const text = z.string().trim().min(1);
export const count = z.int().positive();
export const urlPath = text.regex(/^\/[^\s?#*]*$/, 'expected a path that starts with /');

import type { CustodyEntry, FileRecord } from './types.js';

type Check = (value: unknown) => boolean;

const isText: Check = (value) => typeof value === 'string';
const isNumber: Check = (value) => typeof value === 'number';
const isPath: Check = (value) => typeof value === 'string' && !value.includes('\0');

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function optional(check: Check): Check {
  return (value) => value === undefined || check(value);
}

function listOf(check: Check): Check {
  return (value) => Array.isArray(value) && value.every(check);
}

function mapOf(check: Check): Check {
  return (value) => isObject(value) && Object.values(value).every(check);
}

function shaped<T>(fields: Record<keyof T, Check>): Check {
  const checks = Object.entries<Check>(fields);
  return (value) => isObject(value) && checks.every(([name, check]) => check(value[name]));
}

const isFile = shaped<FileRecord>({
  path: isPath,
  location: optional(isPath),
  origin: optional(isText),
  size: isNumber,
  sha256: isText,
  phone_sha256: optional(isText),
  modified_at: optional(isText),
  before_sha256: optional(isText),
});

/** A hash shows only that a line is as its writer left it, and anyone can be the writer. */
export const isEntry = shaped<CustodyEntry>({
  version: (value) => value === 1,
  sequence: isNumber,
  previous: (value) => value === null || isText(value),
  time: isText,
  tool: isText,
  action: isText,
  command: listOf(isText),
  case: optional(isText),
  examiner: optional(isText),
  device: optional(mapOf((value) => isText(value) || isNumber(value))),
  subject: optional(isText),
  failure: optional(isText),
  inputs: listOf(isFile),
  outputs: listOf(isFile),
  counts: mapOf(isNumber),
  notes: listOf(isText),
  hash: isText,
});

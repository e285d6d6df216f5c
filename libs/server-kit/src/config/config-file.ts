import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { decodeText, errorMessage, formatBytes, toWakitError } from '@wakit/contracts';
import { parseDocument } from 'yaml';
import { ServerError } from '../errors.js';

const MAX_CONFIG_BYTES = 4 * 1024 * 1024;

export type ConfigObject = Record<string, unknown>;

export function isConfigObject(value: unknown): value is ConfigObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function invalid(message: string, remedy: string): ServerError {
  return new ServerError('CONFIG_INVALID', message, { remedy });
}

async function readBounded(path: string): Promise<Buffer> {
  const bytes = await buffer(createReadStream(path, { end: MAX_CONFIG_BYTES })).catch(
    (error: Error) => {
      throw toWakitError(Object.assign(error, { path }));
    },
  );
  if (bytes.length <= MAX_CONFIG_BYTES) return bytes;
  throw invalid(
    `${path} is larger than ${formatBytes(MAX_CONFIG_BYTES)}.`,
    'Check that it is the config file.',
  );
}

function parse(text: string, path: string): unknown {
  // YAML's reader also takes JSON, and unlike JSON.parse it notices a repeated key.
  const document = parseDocument(text, { logLevel: 'error', merge: true });
  const problem = document.errors[0] ?? document.warnings[0];
  if (problem) {
    // The rest of the message quotes the line, which may hold a secret.
    const summary = problem.message.split('\n')[0]?.replace(/:$/, '');
    const remedy = /^\s*\/[/*]/m.test(text) ? 'Start comments with #.' : 'Correct that line.';
    throw invalid(`${path} is not valid JSON or YAML: ${summary}.`, remedy);
  }
  try {
    return document.toJS();
  } catch (error) {
    throw invalid(`${path} cannot be read: ${errorMessage(error)}`, 'Check its YAML aliases.');
  }
}

/** Reads a JSON or YAML file in any Unicode encoding. */
export async function readConfigFile(path: string): Promise<Record<string, unknown>> {
  const text = decodeText(await readBounded(path), path).replace(/\r\n?/g, '\n');
  // A failed save leaves one, and the server would start without its credentials and hooks.
  if (!text.trim())
    throw invalid(`${path} is empty.`, 'Restore it, or write {} in it for the defaults.');
  const content = parse(text, path) ?? {};
  if (isConfigObject(content)) return content;
  throw invalid(`${path} does not hold an object of settings.`, 'Write it as name: value pairs.');
}

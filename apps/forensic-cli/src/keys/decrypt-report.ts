import { print } from '@wakit/cli-kit';
import { formatBytes } from '@wakit/contracts';
import type { PayloadKind } from '@wakit/crypto-backup';
import type { Decryption } from '../custody/decryptions.js';

const PAYLOAD_NAMES: Record<PayloadKind, string> = {
  sqlite: 'SQLite database',
  zip: 'ZIP file',
  json: 'JSON',
  webp: 'WebP image',
  other: 'unknown content',
};

const VERDICTS: Record<Decryption['verdict'], string> = {
  intact: 'authenticated',
  'no-checksum': 'authenticated; this backup has no MD5 checksum',
  'checksum-mismatch': 'authenticated; checksum mismatch',
  salvaged: 'salvaged',
};

export function decryptionAsJson(result: Decryption): object {
  return {
    input: result.input,
    output: result.output,
    format: result.format,
    payload: result.payload,
    verdict: result.verdict,
    authenticated: result.authenticated,
    input_bytes: result.inputBytes,
    output_bytes: result.outputBytes,
    input_sha256: result.inputSha256,
    output_sha256: result.outputSha256,
    key_fingerprint: result.keyFingerprint,
    warnings: result.warnings,
  };
}

export function printDecryption(result: Decryption): void {
  const verdict = VERDICTS[result.verdict] + (result.authenticated ? '' : ', UNAUTHENTICATED');
  const content = `${PAYLOAD_NAMES[result.payload]}, ${formatBytes(result.outputBytes)}`;
  print(`Wrote ${result.output} (${content}, ${verdict})`);
  print(`  SHA-256 ${result.outputSha256}`);
}

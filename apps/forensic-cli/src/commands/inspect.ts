import { basename } from 'node:path';
import { examples, print, printJson, withProgress } from '@wakit/cli-kit';
import { formatCount } from '@wakit/contracts';
import type { Command } from 'commander';

const hex = (bytes: Uint8Array | undefined): string | undefined =>
  bytes && Buffer.from(bytes).toString('hex');

async function inspect(file: string, { json }: { json?: boolean }): Promise<void> {
  const { inspectBackup } = await import('@wakit/crypto-backup');
  const { header, bytes, checksumMatches } = await withProgress(
    `Checking ${basename(file)}`,
    (onProgress) => inspectBackup(file, { onProgress }),
  );
  const isEndToEnd = header.format === 'crypt15';
  const checksum = checksumMatches
    ? 'matches: the file is whole'
    : 'absent or wrong: the file is damaged, or of the kind that has none';
  const facts: [field: string, label: string, value: unknown, inWords?: string][] = [
    ['file', 'File', file],
    ['format', 'Format', header.format],
    ['bytes', 'Size', bytes, formatCount(bytes, 'byte')],
    isEndToEnd
      ? ['key_kind', 'Needs', '64-digit', 'the 64-digit key, or encrypted_backup.key']
      : ['key_kind', 'Needs', 'key-file', 'the file named key'],
    ['protected_by', 'Protected by', header.protectedBy],
    ['app_version', 'App version', header.appVersion],
    ['device_model', 'Device', header.deviceModel],
    ['jid_suffix', 'Number ends in', header.jidSuffix],
    ['backup_version', 'Backup version', header.backupVersion],
    ['key_version', 'Key version', header.keyVersion],
    ['server_salt', 'Server salt', hex(header.serverSalt)],
    ['account_salt', 'Account salt', hex(header.accountSalt)],
    ['iv', 'IV', hex(header.iv)],
    ['data_offset', 'Data at byte', header.dataOffset],
    ['checksum_matches', 'MD5 checksum', checksumMatches, checksum],
  ];
  if (json)
    return printJson(Object.fromEntries(facts.map(([field, , value]) => [field, value ?? null])));
  for (const [, label, value, inWords = String(value)] of facts) {
    // A line break in the header's text could pass for another fact.
    if (value !== undefined) print(`${label.padEnd(16)}${inWords.replace(/\s+/g, ' ')}`);
  }
}

export function registerInspect(program: Command): void {
  program
    .command('inspect')
    .description("show a backup's header and check its checksum, without a key")
    .argument('<file>', 'a crypt12, crypt14 or crypt15 backup')
    .option('--json', 'report as JSON')
    .addHelpText('after', examples('wakit-forensic inspect msgstore.db.crypt15'))
    .action(inspect);
}

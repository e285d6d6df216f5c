import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';

export type MachineIdSource = 'machine-id' | 'hostname';

function outputOf(program: string, ...args: string[]): string {
  return execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe', timeout: 30_000 });
}

function installationId(): string | undefined {
  if (process.platform === 'darwin') {
    const report = outputOf('/usr/sbin/ioreg', '-rd1', '-c', 'IOPlatformExpertDevice');
    return /"IOPlatformUUID" = "([^"]+)"/.exec(report)?.[1];
  }
  if (process.platform === 'win32') {
    const reg = `${process.env.SystemRoot ?? 'C:\\Windows'}\\System32\\reg.exe`;
    const key = 'HKLM\\SOFTWARE\\Microsoft\\Cryptography';
    const report = outputOf(reg, 'query', key, '/v', 'MachineGuid', '/reg:64');
    return /REG_SZ\s+(\S+)/.exec(report)?.[1];
  }
  return readFileSync('/etc/machine-id', 'utf8').trim();
}

/** Something that tells this machine from others. It is no secret from anyone who uses it. */
export function machineId(source: MachineIdSource): string | undefined {
  if (source === 'hostname') return hostname();
  try {
    return installationId() || undefined;
  } catch {
    return undefined;
  }
}

import { examples, print } from '@wakit/cli-kit';
import type { Command } from 'commander';
import { addAdbOption, addPhoneOptions, type PhoneOptions } from '../phone/options.js';
import type { InstallFlags } from '../phone/server.js';

const loadServer = (): Promise<typeof import('../phone/server.js')> => import('../phone/server.js');

function subcommand(
  devices: Command,
  usage: string,
  description: string,
  example: string,
): Command {
  return devices
    .command(usage, { isDefault: usage === 'list' })
    .description(description)
    .addHelpText('after', examples(`wakit-forensic devices ${example}`));
}

function registerDescriptions(devices: Command): void {
  addAdbOption(subcommand(devices, 'list', 'every phone, its state and what to do', 'list --json'))
    .option('--json', 'report as JSON')
    .action(async (flags: PhoneOptions) => {
      const { listDevices } = await import('../phone/describe.js');
      await listDevices(flags);
    });

  addPhoneOptions(subcommand(devices, 'info', "a phone's details, users and apps", 'info'))
    .option('--json', 'report as JSON')
    .action(async (flags: PhoneOptions) => {
      const { showDevice } = await import('../phone/describe.js');
      await showDevice(flags);
    });
}

function registerWireless(devices: Command): void {
  addAdbOption(
    subcommand(
      devices,
      'pair <address> <code>',
      'pair over Wi-Fi (Android 11 and later)',
      'pair 192.168.1.20:37123 482913',
    ),
  ).action(async (address: string, code: string, flags: PhoneOptions) => {
    const server = await (await loadServer()).adbServer(flags);
    await server.pair(address, code);
    print(`Paired with ${address}. Now connect to the address shown under Wireless debugging.`);
  });

  addAdbOption(
    subcommand(devices, 'connect <address>', 'connect over Wi-Fi', 'connect 192.168.1.20:5555'),
  ).action(async (address: string, flags: PhoneOptions) => {
    const server = await (await loadServer()).adbServer(flags);
    print(`Connected to ${await server.connect(address)}.`);
  });

  addAdbOption(
    subcommand(
      devices,
      'disconnect <address>',
      'end a Wi-Fi connection',
      'disconnect 192.168.1.20:5555',
    ),
  ).action(async (address: string, flags: PhoneOptions) => {
    const server = await (await loadServer()).adbServer(flags);
    await server.disconnect(address);
    print(`Disconnected from ${address}.`);
  });
}

function registerSetup(devices: Command): void {
  subcommand(devices, 'install-adb', "download Google's platform-tools, with adb", 'install-adb')
    .option('--url <url>', 'a mirror of the zip file')
    .option('--sha256 <hash>', 'refuse a download with any other hash')
    .option('--force', 'replace an earlier download')
    .action(async (flags: InstallFlags) => (await loadServer()).installAdb(flags));

  addPhoneOptions(
    subcommand(
      devices,
      'deploy-termux',
      'copy wakit-forensic to a phone, to run under Termux',
      'deploy-termux',
    ),
  )
    .option('--force', 'replace an earlier copy on the phone')
    .action(async (flags: PhoneOptions) => {
      const { deployToTermux } = await import('../phone/termux.js');
      await deployToTermux(flags);
    });
}

export function registerDevices(program: Command): void {
  const devices = program
    .command('devices')
    .description('list, describe and connect Android phones')
    .addHelpText('after', examples('wakit-forensic devices', 'wakit-forensic devices info'));
  registerDescriptions(devices);
  registerWireless(devices);
  registerSetup(devices);
}

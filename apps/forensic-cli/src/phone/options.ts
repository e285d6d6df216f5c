import type { Command } from 'commander';

export interface PhoneOptions {
  serial?: string;
  adb?: string;
}

export function addAdbOption(command: Command): Command {
  return command.option('--adb <path>', 'the adb program (default: $WAKIT_ADB, PATH, the SDK)');
}

export function addPhoneOptions(command: Command): Command {
  return addAdbOption(command.option('-s, --serial <serial>', 'the phone, if there are several'));
}

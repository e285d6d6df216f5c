import { MESSAGE_TYPES, type MessageFilter, type MessageType, TimeZone } from '@wakit/contracts';
import { type Command, InvalidArgumentError } from 'commander';

export interface FilterOptions {
  chat?: string;
  sender?: string;
  type?: MessageType;
  since?: string;
  until?: string;
  tz?: string;
}

function parseType(text: string): MessageType {
  const type = MESSAGE_TYPES.find((each) => each === text.trim().toLowerCase());
  if (type) return type;
  throw new InvalidArgumentError(`Choose from ${MESSAGE_TYPES.join(', ')}.`);
}

export function addZoneOption(command: Command): Command {
  return command.option(
    '--tz <zone>',
    "the IANA time zone of dates and times (default: this computer's)",
  );
}

/** Adds the flags that pick messages. */
export function addFilterOptions(command: Command): Command {
  command
    .option('--chat <chat>', 'only this chat: its address, phone number or name')
    .option('--sender <person>', 'only from this address, phone number or name, or "me"')
    .option('--type <type>', 'only this type, such as text, image or document', parseType)
    .option('--since <date>', 'from this day or time on, such as 2024-03-31')
    .option('--until <date>', 'up to and including this day or time');
  return addZoneOption(command);
}

export function readFilter(options: FilterOptions): { filter: MessageFilter; zone: TimeZone } {
  const { chat, sender, type } = options;
  const zone = new TimeZone(options.tz);
  const since = options.since === undefined ? undefined : zone.parse(options.since);
  const until = options.until === undefined ? undefined : zone.parse(options.until, 'end');
  return { filter: { chat, sender, type, since, until }, zone };
}
